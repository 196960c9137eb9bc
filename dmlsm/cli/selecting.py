"""Keep a part of the network that was read."""

from typing import Annotated

import xarray as xr
from typer import Option

from dmlsm.cli.labels import parse_selection
from dmlsm.cli.options import UsageError
from dmlsm.network import pairs_of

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
    modes = pairs_of(network).modes
    if "partner" in selection and "partner" not in modes:
        raise UsageError("--select keeps the same actors at both ends of a tie. Write actor=.")
    kept = {dim: network.indexes[dim].isin(labels) for dim, labels in selection.items()}
    for mode in modes:
        if mode in kept and kept[mode].sum() < 2:
            raise ValueError(f"--select leaves one {mode}, and so no network. Name at least two.")
    if modes[-1] in kept:
        kept["partner"] = kept[modes[-1]]
    part = network.isel(kept)
    if part["edges"].isnull().all():
        raise ValueError("--select leaves no observed cell. Choose other labels.")
    return part
