"""ergm and latentnet, fitted slice by slice, and tergm, fitted layer by layer."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from dmlsm._checks import flag, positive, whole
from dmlsm.network import pairs_of, support_of, validate_network
from dmlsm.network.labels import listing
from dmlsm_r.covariates import covariates
from dmlsm_r.networks import vertex_attributes
from dmlsm_r.process import RProcess
from dmlsm_r.series import SeriesFits
from dmlsm_r.slices import Outcome, Slice, SliceFits

_RATES = "edges + edgecov(history) + edgecov(other_layers)"


def ergm(
    network: xr.Dataset,
    formula: str = "edges + edgecov(previous) + edgecov(other_layers)",
    *,
    estimate: str = "MLE",
    simulations: int = 50,
    control: Mapping[str, Any] | None = None,
    only_unobserved: bool = False,
    seed: int | None = None,
    timeout: float = 120,
) -> xr.Dataset:
    """Edge probabilities from R's ergm, fitted to each layer and time on its own.

    A wholly unobserved slice is forecast with the coefficients of the latest earlier slice that
    was fitted, and its own covariates.

    Parameters
    ----------
    network
        A binary network, such as the first result of `dmlsm.hold_out`.
    formula
        The right side of an ergm formula, which R runs as code. Traits are vertex attributes, as
        in ``nodematch("sex")``. Three matrices are there for ``edgecov``: ``previous``, the layer
        at the time before; ``history``, its mean over all earlier times; and ``other_layers``,
        the mean of the others at this time.
    estimate
        "MLE", or "MPLE" for the quicker pseudo-likelihood. They differ only for dyad-dependent
        terms.
    simulations
        With dyad-dependent terms, how many draws of the unobserved edges to average over.
    control
        Arguments of R's ``control.ergm``, such as ``{"MCMLE.maxit": 20}``.
    only_unobserved
        Fit only the slices needed to predict the unobserved cells. The others are NaN.
    seed
        Makes the result repeatable, as long as the same slices finish in time.
    timeout
        Seconds allowed for each slice.

    Returns
    -------
    xarray.Dataset
        `mean`, labelled like that of `dmlsm.predict`, and `status` and R's `message` on (layer,
        time). The status is "fitted", "forecast" or "skipped"; or else "empty", "complete",
        "failed", "timeout" or "unobserved", which give a `SliceWarning` and a constant density.
    """
    if estimate not in ("MLE", "MPLE"):
        raise ValueError(f"estimate must be 'MLE' or 'MPLE', but it is {estimate!r}.")
    settings = {"estimate": estimate, "simulations": whole("simulations", simulations, 1)}
    formulas = {"formula": formula}
    return _run("ergm", network, formulas, settings, control, only_unobserved, seed, timeout)


def tergm(
    network: xr.Dataset,
    formation: str = _RATES,
    persistence: str = _RATES,
    *,
    estimate: str = "CMLE",
    simulations: int = 50,
    control: Mapping[str, Any] | None = None,
    only_unobserved: bool = False,
    seed: int | None = None,
    timeout: float = 600,
) -> xr.Dataset:
    """Edge probabilities from R's tergm, with formation and persistence pooled over time.

    Each layer has coefficients of its own, and one with no observed transition takes those of the
    layer before. Times count as equally spaced.

    Parameters
    ----------
    network
        A binary network, such as the first result of `dmlsm.hold_out`.
    formation, persistence
        What goes inside ``Form(~ ...)`` and ``Persist(~ ...)``, with the traits and covariates of
        `ergm`. R runs them as code.
    estimate
        "CMLE", or "CMPLE" for the quicker pseudo-likelihood.
    control
        Arguments of R's ``control.tergm``, such as ``{"CMLE.ergm": {"MCMLE.maxit": 20}}``.
    simulations, only_unobserved, seed
        As in `ergm`.
    timeout
        Seconds allowed for each layer's fit.

    Returns
    -------
    xarray.Dataset
        `mean`, `status` and `message`, as from `ergm`. The model starts from a layer's first time,
        which gets its own density and the status "first".
    """
    if estimate not in ("CMLE", "CMPLE"):
        raise ValueError(f"estimate must be 'CMLE' or 'CMPLE', but it is {estimate!r}.")
    settings = {"estimate": estimate, "simulations": whole("simulations", simulations, 1)}
    formulas = {"formation": formation, "persistence": persistence}
    return _run("tergm", network, formulas, settings, control, only_unobserved, seed, timeout)


def latentnet(
    network: xr.Dataset,
    formula: str = "euclidean(d = 2)",
    *,
    control: Mapping[str, Any] | None = None,
    only_unobserved: bool = False,
    seed: int | None = None,
    timeout: float = 600,
) -> xr.Dataset:
    """Posterior mean edge probabilities from R's latentnet, fitted to each layer and time.

    A wholly unobserved slice is forecast with the posterior draws of the latest earlier slice that
    was fitted, and its own covariates.

    Parameters
    ----------
    network
        A binary network, such as the first result of `dmlsm.hold_out`.
    formula
        The right side of an ``ergmm`` formula, such as ``"euclidean(d = 2) + rsociality"``, with
        the traits and covariates of `ergm`.
    control
        Arguments of R's ``control.ergmm``, such as ``{"burnin": 20000}``.
    only_unobserved, seed, timeout
        As in `ergm`.

    Returns
    -------
    xarray.Dataset
        `mean`, `status` and `message`, as from `ergm`.
    """
    formulas = {"formula": formula}
    return _run("latentnet", network, formulas, {}, control, only_unobserved, seed, timeout)


def _run(
    package: str,
    network: xr.Dataset,
    formulas: dict[str, str],
    settings: dict[str, Any],
    control: Mapping[str, Any] | None,
    only_unobserved: bool,
    seed: int | None,
    timeout: float,
) -> xr.Dataset:
    network = _binary(network)
    common = settings | _description(network, formulas, control)
    timeout = positive("timeout", timeout)
    only_unobserved = flag("only_unobserved", only_unobserved)
    seed = int(np.random.default_rng().integers(2**63)) if seed is None else whole("seed", seed, 0)
    with RProcess(package) as r:
        _check_model(r, package, network, common, formulas)

        def placed(probability: np.ndarray, cells: tuple[np.ndarray, ...]) -> np.ndarray:
            matrix = np.full(pairs_of(network).cells.shape, np.nan)
            matrix[cells] = probability
            return matrix

        def fit(slice_: Slice) -> Outcome:
            part, cells = _for_r(package, common | slice_)
            outcome = r.call(f"fit_{package}", part, timeout=timeout)
            return outcome._replace(probability=placed(outcome.probability, cells))

        def forecast(slice_: Slice, source: Outcome) -> np.ndarray | float:
            theta, dropped = source.model
            part, cells = _for_r(package, common | slice_ | {"dropped": dropped})
            return placed(r.call(f"predict_{package}", part, theta, timeout=timeout), cells)

        def fit_series(slices: list[Slice]) -> Outcome:
            return r.call("fit_tergm", [common | own for own in slices], timeout=timeout)

        def step(slice_: Slice, source: Outcome) -> np.ndarray:
            part, cells = _for_r(package, common | slice_)
            before = part.pop("before")[cells]
            found = r.call("predict_tergm", part, before, source.model, timeout=timeout)
            return placed(found, cells)

        if package == "tergm":
            return SeriesFits(network, fit_series, step, seed).run(only_unobserved)
        return SliceFits(network, fit, forecast, seed).run(only_unobserved)


def _for_r(package: str, slice_: Slice) -> tuple[Slice, tuple[np.ndarray, ...]]:
    """The part of a slice that R sees, and its place in the whole matrix.

    ergm would impute ties to an absent actor, and count them in its dyad-dependent terms. latentnet
    ignores missing pairs, and keeps every actor because a forecast needs their positions.
    """
    part = dict(slice_)
    kept = part.pop("present") | (package == "latentnet")
    cells = np.ix_(kept, kept)
    part["edges"] = part["edges"][cells]
    part["covariates"] = {name: matrix[cells] for name, matrix in part["covariates"].items()}
    part["vertices"] = {name: values[kept] for name, values in part["vertices"].items()}
    return part, cells


def _binary(network: xr.Dataset) -> xr.Dataset:
    network = validate_network(network)
    if (support := support_of(network)).has_amounts:
        raise ValueError(
            f"This network holds {support.ties}, but statnet's models are fitted to edges of "
            "0 or 1. Read it as binary, without counts=True or kind=."
        )
    if network["edges"].isnull().all():
        raise ValueError("The network has no observed cell. Hold out less of it.")
    return network


def _description(
    network: xr.Dataset, formulas: dict[str, str], control: Mapping[str, Any] | None
) -> Slice:
    """What all slices have in common."""
    for name, text in formulas.items():
        if not isinstance(text, str) or not text.strip():
            raise ValueError(f"{name} must be text, such as 'edges', but it is {text!r}.")
    if not isinstance(control, Mapping | None):
        raise ValueError(f"control must be a dict of R's settings, but it is {control!r}.")
    return {
        **formulas,
        "control": dict(control or {}),
        "directed": pairs_of(network).directed,
        "vertices": vertex_attributes(network),
    }


def _check_model(
    r: RProcess, package: str, network: xr.Dataset, common: Slice, formulas: dict[str, str]
) -> None:
    """A mistake in the formula is one error, not a failure in every slice."""
    edges = network["edges"].values
    matrices = covariates(edges, 0, 0, np.array(np.nan))
    example = {"edges": np.nan_to_num(edges[0, 0]), "covariates": matrices, "dropped": []}
    try:
        r.call("check", package, common | example)
    except ValueError as error:
        raise ValueError(
            f"{package} rejects the formula {listing(formulas.values())} or its control: {error}"
        ) from None
