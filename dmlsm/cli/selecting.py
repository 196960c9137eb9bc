"""Keep a part of the network that was read."""

from typing import Annotated

import xarray as xr
from typer import Option

from dmlsm.cli.labels import parse_selection
from dmlsm.cli.options import UsageError

Select = Annotated[
    list[str] | None,
    Option(
        metavar="DIMENSION=LABELS",
        help="Keep only these layers, times or actors after reading: layer=1,2 or time=9h..17h. "
        "May be repeated.",
    ),
]


def selected(network: xr.Dataset, settings: list[str] | None) -> xr.Dataset:
    """The part that --select names. Each label is kept once, in the network's order."""
    if not settings:
        return network
    selection = parse_selection(settings, network, "--select")
    if "partner" in selection:
        raise UsageError("--select keeps the same actors at both ends of a tie. Write actor=.")
    kept = {dim: network.indexes[dim].isin(labels) for dim, labels in selection.items()}
    if "actor" in kept:
        if kept["actor"].sum() < 2:
            raise ValueError("--select leaves one actor, and so no pair. Name at least two.")
        kept["partner"] = kept["actor"]
    part = network.isel(kept)
    if part["edges"].isnull().all():
        raise ValueError("--select leaves no observed cell. Choose other labels.")
    return part
