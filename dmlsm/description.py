"""A network or a fit in a few lines of text."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr

from dmlsm._text import aligned, counted, printable
from dmlsm.fit import is_approximate, is_partial, model_of, network_of, validate_fit
from dmlsm.network import count_edges, existing_cells, pairs_of, support_of, validate_network
from dmlsm.network.exposure import exposure_of, has_exposure
from dmlsm.network.labels import is_known, traits_of
from dmlsm.network.presence import present_of
from dmlsm.network.support import Ordinal

_MOST_LAYERS = 30
_MOST_LABELS = 6


class _Text(str):
    """Text that a prompt and a notebook show as `print` does."""

    def __repr__(self) -> str:
        return str(self)


def describe(obj: xr.Dataset | xr.DataTree) -> str:
    """Say in a few lines what a network or a fit holds.

    It reads no draws. `diagnose` says whether they can be trusted.

    Parameters
    ----------
    obj
        A network, for its labels, its traits and the edges of each layer. Or a fit, for its run,
        its network and its model.

    Examples
    --------
    >>> import dmlsm
    >>> dmlsm.describe(dmlsm.from_array([[[[0, 1], [1, 0]]]], actors=["Ann", "Bo"]))
    A network of 2 actors, 1 layer, 1 time and 1 edge (undirected).
    <BLANKLINE>
    Actors: Ann, Bo
    Times: 0
    <BLANKLINE>
    layer  edges  density  unobserved pairs  quiet times
    0          1        1                 0            0
    <BLANKLINE>
    Quiet slices (observed, with no edge): 0 of 1
    """
    if isinstance(obj, xr.DataTree):
        lines = _about_fit(validate_fit(obj))
    elif isinstance(obj, xr.Dataset):
        network = validate_network(obj)
        lines = [f"A network of {headline(network)}.", "", *details(network)]
    else:
        raise TypeError(
            f"describe takes a network or a fit, but got {type(obj).__name__}. Print a model, "
            "and summarize draws."
        )
    return _Text(printable("\n".join(lines)))


def headline(network: xr.Dataset) -> str:
    pairs, support = pairs_of(network), support_of(network)
    sizes = ", ".join(counted(network.sizes[dim], dim) for dim in (*pairs.modes, "layer", "time"))
    kind = pairs.name + f", {support.ties}" * support.has_amounts
    kind += " with an exposure" * has_exposure(network)
    return f"{sizes} and {counted(count_edges(network), 'edge')} ({kind})"


def details(network: xr.Dataset) -> list[str]:
    return [*_labels(network), "", *_activity(network)]


def _about_fit(fit: xr.DataTree) -> list[str]:
    # Selecting one chain or one draw drops its dimension.
    chains, draws = (counted(fit["posterior"].sizes.get(dim, 1), dim) for dim in ("chain", "draw"))
    settings = json.loads(fit.attrs.get("settings", "{}")) | {"seed": fit.attrs["seed"]}
    shown = (f"{name}={value}" for name, value in settings.items())
    kind = "partial " * is_partial(fit) + "approximate " * is_approximate(fit)
    return [
        f"{'An' if kind.startswith('a') else 'A'} {kind}fit with {chains} of {draws}.",
        f"Sampled with {', '.join(shown)}.",
        f"Fitted to {headline(validate_network(network_of(fit)))}.",
        "",
        str(model_of(fit)),
    ]


def _labels(network: xr.Dataset) -> list[str]:
    times, modes = network.indexes["time"], pairs_of(network).modes
    lines = [f"{mode.title()}s: {_some(list(network.indexes[mode]))}" for mode in modes]
    lines.append(f"Times: {times[0]}" + f" to {times[-1]}" * (len(times) > 1))
    for name, values in (trait for mode in modes for trait in traits_of(network, mode).items()):
        known = values[is_known(values)].value_counts()
        shown = [f"{value} ({number:,})" for value, number in known.items()]
        unknown = len(values) - known.sum()
        lines.append(f"Trait {name}: {_some(shown)}" + f"; {unknown:,} unknown" * bool(unknown))
    return lines


def _activity(network: xr.Dataset) -> list[str]:
    """A row for each layer, then the slices and the actors that have no edge."""
    y, pairs = network["edges"].values, pairs_of(network)
    tied, seen = support_of(network).is_edge(y), ~np.isnan(y)
    edges, observed = (cells.sum(axis=(2, 3)) // pairs.copies for cells in (tied, seen))
    present = present_of(network)
    existing = pairs.among(present)
    quiet = (edges == 0) & (observed > 0)  # [layer, time]
    rows = [["layer", "edges", "density", "unobserved pairs", "quiet times"]]
    for i, layer in enumerate(network.indexes["layer"][:_MOST_LAYERS]):
        ties, known = edges[i].sum(), observed[i].sum()
        density = f"{ties / known:.3g}" if known else "-"
        numbers = existing[i].sum() - known, quiet[i].sum()
        rows.append([str(layer), f"{ties:,}", density, *(f"{number:,}" for number in numbers)])
    lines = [aligned(rows)]
    if len(y) > _MOST_LAYERS:
        lines.append(f"and {counted(len(y) - _MOST_LAYERS, 'more layer')}")
    lines.append("")
    if seen.any():
        lines += _values(network, seen & pairs.distinct)
    if pairs.directed and (answerable := tied & seen.swapaxes(2, 3)).any():
        returned = np.sum(tied & tied.swapaxes(2, 3)) / answerable.sum()
        lines.append(f"Edges returned in the same slice: {returned:.1%}")
    lines.append(f"Quiet slices (observed, with no edge): {quiet.sum():,} of {quiet.size:,}")
    if unobserved := np.sum((observed == 0) & (existing > 0)):
        lines.append(f"Unobserved slices: {unobserved:,}")
    if not present.all():
        lines += _nodes(network, pairs.sides(~present.min(axis=(0, 1))), "absent at some time")
        total = existing.size * pairs.count
        lines.append(f"Pairs with an absent actor: {total - existing.sum():,} of {total:,}")
    if (existing == 0).any():
        who = "no pair" if pairs.modes[1:] else "fewer than two actors"
        lines.append(f"Slices with {who} present: {(existing == 0).sum():,}")
    lone = [~tied.max(axis=(0, 1, 3)), ~tied.max(axis=(0, 1, 2))]
    return lines + _nodes(network, lone if pairs.modes[1:] else [lone[0] & lone[1]], "with no edge")


def _nodes(network: xr.Dataset, marked: Sequence[np.ndarray], what: str) -> list[str]:
    """A line for each mode in which any are marked."""
    found = zip(pairs_of(network).modes, marked, strict=False)
    named = {mode: list(network.indexes[mode][own]) for mode, own in found if own.any()}
    return [f"{mode.title()}s {what}: {len(own):,} ({_some(own)})" for mode, own in named.items()]


def _values(network: xr.Dataset, observed: np.ndarray) -> list[str]:
    """What the ties are worth, in the cells that hold each observed pair once."""
    support, lines = support_of(network), []
    if not support.has_amounts:
        return []
    y = network["edges"].values[observed].astype(float)
    if isinstance(support, Ordinal):
        shown = (f"{support.label(level)} ({np.sum(y == level):,})" for level in support.levels)
        zero = support.label(support.zero)
        return [f"Levels: {', '.join(shown)}. An edge is any level but {zero}."]
    if not support.is_discrete:
        return [
            f"Values: from {y.min():,.6g} to {y.max():,.6g}, with mean {y.mean():,.6g} and sd "
            f"{y.std():,.3g}. Exactly 0, and so no edge: {np.sum(y == 0):,} of {len(y):,}."
        ]
    if len(counts := y[y > 0].astype(np.int64)):
        lines.append(
            f"Counts: {counts.sum():,} in all. On an edge, the median is "
            f"{np.median(counts):,.10g} and the largest is {counts.max():,}."
        )
    if (exposure := exposure_of(network)) is not None:
        exposure = np.broadcast_to(exposure, observed.shape)
        hours = exposure[observed]
        lines.append(
            f"Exposure: from {hours.min():,.6g} to {hours.max():,.6g} in an observed pair, and "
            f"{hours.sum():,.10g} in all. The count per unit is {y.sum() / hours.sum():,.3g}."
        )
        unwatched = (exposure == 0) & existing_cells(network) & pairs_of(network).distinct
        lines.append(f"Pairs with no exposure, which are unobserved: {unwatched.sum():,}")
    return lines


def _some(labels: Sequence[object]) -> str:
    more = len(labels) - _MOST_LABELS
    return ", ".join(map(str, labels[:_MOST_LABELS])) + f" and {more:,} more" * (more > 0)
