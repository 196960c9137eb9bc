"""Goodness of fit: the observed network beside networks drawn from the fit."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import whole
from dmlsm.checks.catalogue import Statistic, statistics_of
from dmlsm.checks.statistics import BIN_STARTS
from dmlsm.checks.value_statistics import CHANCES
from dmlsm.fit import network_of, validate_fit
from dmlsm.network import pairs_of, support_of, validate_network
from dmlsm.network.presence import present_of
from dmlsm.network.support import Ordinal
from dmlsm.summaries.engine.draws import has_zeros
from dmlsm.summaries.engine.selection import select
from dmlsm.summaries.replicates import replicates

_DISTRIBUTIONS = ("degree", "partners", "distance", "count", "strength")


def goodness_of_fit(
    fit: xr.DataTree,
    *,
    statistics: str | Sequence[str] | None = None,
    draws: int = 100,
    seed: int | None = None,
) -> xr.DataTree:
    """Compare statistics of the observed network with those of networks drawn from the fit.

    Cells that were not observed are removed from every replicate, so that both sides are computed
    on the same cells. An absent actor is in neither, so it does not count as one with no ties.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    statistics
        The names of those wanted, by default all that the network has. On a large network,
        `geodesic` is the slow one.
    draws
        How many networks to draw.
    seed
        The same seed gives the same networks.

    Returns
    -------
    xarray.DataTree
        A child for each statistic, with `observed` on (layer, x), `replicated` on
        (replicate, layer, x) and the attributes `title`, `xlabel` and `ylabel`. The children and
        their x are `density` (time), `degree` (degree), `shared_partners` (partners), `geodesic`
        (distance, infinite where no path exists), `persistence` (lag; only with several times)
        and `overlap` (other_layer; only with several layers). For counts these describe any
        contact, and there are also `counts` (count), `mean_count` (time) and `strength`
        (strength), whose bins start at 0, 1, 2, 4, 8 and so on. Directed ties have `reciprocity`
        (time), and `out_degree`, `in_degree`, `out_strength` and `in_strength` in place of
        `degree` and `strength`. Two modes have `actor_degree`, `partner_degree` and so on, and
        `common_partners` (partners) in place of `shared_partners` and `geodesic`.

        Ordinal and continuous ties add `levels` (level) or `quantiles` (quantile), `mean_value`
        (time), the `spread` of the actors' means (time; with the prefixes of `degree`),
        `reverse_correlation` (time), `autocorrelation` (lag) and `layer_correlation`
        (other_layer). If the likelihood has no zeros, there are only these.

    Examples
    --------
    >>> import dmlsm
    >>> network = dmlsm.simulate(dmlsm.joint_model(), actors=6, times=4, seed=1)
    >>> fit = dmlsm.sample(dmlsm.joint_model(), network, draws=20, warmup=20, progress=False)
    >>> goodness_of_fit(fit, draws=5, seed=1)["density"]["replicated"].shape
    (5, 2, 4)
    """
    network = validate_network(network_of(validate_fit(fit)))
    draws = whole("draws", draws, 1)
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    seen = network["edges"].notnull().values
    wanted, support = statistics_of(network, statistics, has_zeros(fit)), support_of(network)
    needs_values = any(kind.is_of_values for kind in wanted.values())

    def measure(edges: NDArray) -> dict[str, NDArray]:
        tie = support.is_edge(edges) & seen
        values = np.where(seen, edges, np.float64(0)) if needs_values else None
        return {
            name: kind.function(values if kind.is_of_values else tie, seen)
            for name, kind in wanted.items()
        }

    networks = replicates(fit, select(fit, time=network.indexes["time"]), draws, rng)
    measured = {number: measure(edges) for number, edges in networks}
    replicated = [measured[number] for number in range(draws)]
    observed = measure(network["edges"].values)
    return xr.DataTree.from_dict(
        {
            name: _labelled(kind, network, observed[name], np.stack([r[name] for r in replicated]))
            for name, kind in wanted.items()
        }
    )


def _labelled(
    kind: Statistic, network: xr.Dataset, observed: NDArray, replicated: NDArray
) -> xr.Dataset:
    length, support = observed.shape[1], support_of(network)
    labels = {
        "time": network.indexes["time"],
        "other_layer": network.indexes["layer"].rename("other_layer"),
        "lag": np.arange(1, length + 1),
        "distance": np.append(np.arange(1, length), np.inf),
        "level": np.array(support.labels if isinstance(support, Ordinal) else ()),
        "quantile": CHANCES,
        "count": BIN_STARTS,
        "strength": BIN_STARTS,
    }.get(kind.dim, np.arange(length))
    result = xr.Dataset(
        {
            "observed": (("layer", kind.dim), observed),
            "replicated": (("replicate", "layer", kind.dim), replicated),
        },
        {
            "replicate": np.arange(len(replicated)),
            "layer": network.indexes["layer"],
            kind.dim: labels,
        },
        {"title": kind.title, "xlabel": kind.xlabel, "ylabel": kind.ylabel},
    )
    if (
        kind.dim == "time"
        and not (has_pairs := pairs_of(network).among(present_of(network)) > 0).all()
    ):
        result = result.assign_coords(has_pairs=(("layer", "time"), has_pairs))
    if kind.dim not in _DISTRIBUTIONS:
        return result
    # A distribution ends at the largest finite value that any of the networks reached.
    reached = (observed > 0).any(axis=0) | (replicated > 0).any(axis=(0, 1))
    largest = np.max(labels, where=reached & np.isfinite(labels), initial=labels[0])
    return result.isel({kind.dim: (labels <= largest) | np.isinf(labels)})
