"""The real networks on which dmlsm is measured, read from the folder DMLSM_DATA."""

from __future__ import annotations

import os
from pathlib import Path

import xarray as xr

import dmlsm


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
