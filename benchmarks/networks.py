"""The real networks on which dmlsm is measured, read from the folder DMLSM_DATA."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import dmlsm
from dmlsm.readers import ReadingWarning


def data_folder() -> Path:
    if not os.environ.get("DMLSM_DATA"):
        raise SystemExit("Set DMLSM_DATA to the folder that holds the SocioPatterns files.")
    return Path(os.environ["DMLSM_DATA"])


def kenya() -> xr.Dataset:
    """Household H: 3 days, 14 hours, 29 actors."""
    path = data_folder() / "kenya" / "scc2034_kilifi_all_contacts_within_households.csv"
    return dmlsm.read_edgelist(
        path, source="m1", target="m2", time="hour", layer="day", where={"h1": "H"}
    )


def office13() -> xr.Dataset:
    """The first five days, hours 9 to 18: 5 days, 10 hours, 89 actors."""
    return _office("office13/workplace_InVS_tij.dat.zip", range(5), range(9, 19))


def office15() -> xr.Dataset:
    """The ten working days, hours 8 to 19: 10 days, 12 hours, 217 actors."""
    days = [*range(5), *range(7, 12)]
    return _office("office15/workplace_InVS15_tij.dat.gz", days, range(8, 20))


def baboons() -> xr.Dataset:
    """Who acted on whom: 2 kinds of behaviour, the 20 days of observation, 19 actors."""
    network = _read(
        "baboons/baboons_obs_data.txt.gz",
        source="Actor",
        target="Recipient",
        time="DateTime",
        layer="Category",
        where={"Category": ["Affiliative", "Agonistic"]},
        missing=["SELF", "EXTERNE"],
        step="1D",
        directed=True,
    )
    return network.isel(time=_active(network, "time"))


def _office(file: str, days: Iterable[int], hours: Iterable[int]) -> xr.Dataset:
    """Layers are days from 0 and times are hours. Actors have a contact inside the window."""
    network = _read(file, source=1, target=2, time=0, step=3600, cycle=86400)
    network = network.assign_coords(layer=network.layer // 86400, time=network.time // 3600)
    window = network.sel(layer=list(days), time=list(hours))
    active = _active(window, "actor")
    return window.isel(actor=active, partner=active)


def _read(file: str, **options: Any) -> xr.Dataset:
    with warnings.catch_warnings(action="ignore", category=ReadingWarning):
        return dmlsm.read_edgelist(data_folder() / file, **options)


def _active(network: xr.Dataset, dim: str) -> np.ndarray:
    return (network.edges > 0).any(set(network.edges.dims) - {dim}).values
