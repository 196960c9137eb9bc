"""``dmlsm inspect``."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import xarray as xr
from typer import echo

from dmlsm.cli.fitting import Modelling, Sampling, check_model
from dmlsm.cli.options import grouped
from dmlsm.cli.printing import aligned, counted, describe_network, printable
from dmlsm.cli.reading import NetworkFile, Reading
from dmlsm.inference import estimate
from dmlsm.network import has_counts, is_directed
from dmlsm.resources import total_memory

_MOST_LAYERS = 30
_MOST_LABELS = 6


@grouped
def inspect(
    file: NetworkFile, *, reading: Reading, modelling: Modelling, sampling: Sampling
) -> None:
    """Show what is read from a file, and what a fit of it would need.

    Give it the options that you would give to `dmlsm fit`. Nothing is fitted or written.

    \b
    Examples:
      dmlsm inspect contacts.csv --source m1 --target m2 --time hour --layer day
      dmlsm inspect log.dat.gz --time 0 --source 1 --target 2 --step 3600 \\
          --cycle 86400 --actors people.txt
      dmlsm inspect waves.xlsx --matrices --missing 9 --missing 10 --directed
    """
    model = modelling.build()
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", UserWarning)
        network = reading.read(file)
    lines = [f"Read {describe_network(network)}."]
    lines += [f"Note: {note.message}" for note in notes]
    echo(printable("\n".join([*lines, "", *_labels(network), "", *_activity(network), ""])))
    settings = {name: value for name, value in asdict(sampling).items() if name != "seed"}
    try:
        check_model(model, network)
        needs = estimate(model, network, **settings)
    except (NotImplementedError, ValueError) as error:
        echo(printable(f"No fit is possible as asked. {error}"))
        return
    echo(
        f"The {modelling.model} model, with {counted(sampling.chains, 'chain')} of "
        f"{counted(sampling.draws, 'draw')}, needs about {_size(needs.memory)} of memory, "
        f"{_size(needs.disk)} of disk and {_duration(needs.seconds)}."
    )
    if needs.memory > total_memory():
        echo(f"This machine has {_size(total_memory())}. Use a longer --step, or fewer --draws.")


def _labels(network: xr.Dataset) -> list[str]:
    times = network.indexes["time"]
    lines = [f"Actors: {_some(list(network.indexes['actor']))}"]
    lines.append(f"Times: {times[0]}" + f" to {times[-1]}" * (len(times) > 1))
    for name, trait in network.coords.items():
        if trait.dims == ("actor",) and name != "actor":
            values = trait.to_series()
            known = values[values.notna() & (values != "")].value_counts()
            shown = [f"{value} ({number:,})" for value, number in known.items()]
            unknown = len(values) - known.sum()
            lines.append(f"Trait {name}: {_some(shown)}" + f"; {unknown:,} unknown" * bool(unknown))
    return lines


def _activity(network: xr.Dataset) -> list[str]:
    """A row for each layer, then the slices and the actors that have no edge."""
    y, per_pair = network["edges"].values, 1 if is_directed(network) else 2
    tied, seen = y > 0, ~np.isnan(y)
    edges, observed = (cells.sum(axis=(2, 3)) // per_pair for cells in (tied, seen))
    pairs = y.shape[1] * y.shape[2] * (y.shape[2] - 1) // per_pair
    quiet = (edges == 0) & (observed > 0)  # [layer, time]
    rows = [["layer", "edges", "density", "unobserved pairs", "quiet times"]]
    for i, layer in enumerate(network.indexes["layer"][:_MOST_LAYERS]):
        ties, known = edges[i].sum(), observed[i].sum()
        density = f"{ties / known:.3g}" if known else "-"
        rows.append([str(layer), f"{ties:,}", density, f"{pairs - known:,}", f"{quiet[i].sum():,}"])
    lines = [aligned(rows)]
    if len(y) > _MOST_LAYERS:
        lines.append(f"and {counted(len(y) - _MOST_LAYERS, 'more layer')}")
    lines.append("")
    if has_counts(network) and tied.any():
        counts = y[tied].astype(np.int64)
        lines.append(
            f"Counts: {counts.sum() // per_pair:,} in all. On an edge, the median is "
            f"{np.median(counts):,.10g} and the largest is {counts.max():,}."
        )
    if is_directed(network) and (answerable := tied & seen.swapaxes(2, 3)).any():
        returned = np.sum(tied & tied.swapaxes(2, 3)) / answerable.sum()
        lines.append(f"Edges returned in the same slice: {returned:.1%}")
    lines.append(f"Quiet slices (observed, with no edge): {quiet.sum():,} of {quiet.size:,}")
    if (observed == 0).any():
        lines.append(f"Unobserved slices: {(observed == 0).sum():,}")
    isolates = network.indexes["actor"][~(tied.any(axis=(0, 1, 2)) | tied.any(axis=(0, 1, 3)))]
    if len(isolates):
        lines.append(f"Actors with no edge: {len(isolates):,} ({_some(list(isolates))})")
    return lines


def _some(labels: Sequence[object]) -> str:
    more = len(labels) - _MOST_LABELS
    return ", ".join(map(str, labels[:_MOST_LABELS])) + f" and {more:,} more" * (more > 0)


def _size(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(1, round(count / 1e6))} MB"


def _duration(seconds: float) -> str:
    for unit, length in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if seconds >= 2 * length:
            return counted(round(seconds / length), unit)
    return counted(max(1, round(seconds)), "second")
