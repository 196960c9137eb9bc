"""The real networks on which dmlsm is measured, read from the folder DMLSM_DATA."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import dmlsm


def data_folder() -> Path:
    if not os.environ.get("DMLSM_DATA"):
        raise SystemExit("Set DMLSM_DATA to the folder that holds the real networks.")
    return Path(os.environ["DMLSM_DATA"])


def kenya(counts: bool = False) -> xr.Dataset:
    """Household H: 3 days, 14 hours, 29 actors."""
    return _read(
        "kenya/scc2034_kilifi_all_contacts_within_households.csv",
        source="m1",
        target="m2",
        time="hour",
        layer="day",
        where={"h1": "H"},
        traits={"sex": ("sex1", "sex2")},
        counts=counts,
    )


def kenya_counts() -> xr.Dataset:
    """The number of contacts in each cell of `kenya`."""
    return kenya(counts=True)


def office13() -> xr.Dataset:
    """The first five days, hours 9 to 18: 5 days, 10 hours, 89 actors."""
    network = _by_day("office13/workplace_InVS_tij.dat.zip", range(5), range(9, 19))
    people = pd.read_csv(
        data_folder() / "office13/workplace_InVS_metadata.txt", sep="\t", header=None
    )
    return network.assign_coords(department=_trait(people.set_index(0)[1], network))


def office15() -> xr.Dataset:
    """The ten working days, hours 8 to 19: 10 days, 12 hours, 217 actors."""
    days = [*range(5), *range(7, 12)]
    return _by_day("office15/workplace_InVS15_tij.dat.gz", days, range(8, 20))


def hospital() -> xr.Dataset:
    """Tuesday to Thursday, hours 7 to 20: 3 days, 14 hours, 70 actors."""
    file = "hospital/hospital_lyon_contacts.dat.gz"
    network = _by_day(file, range(1, 4), range(7, 21), 13)
    rows = pd.read_csv(data_folder() / file, sep=r"\s+", header=None)
    status = pd.concat([rows.set_index(1)[3], rows.set_index(2)[4]]).groupby(level=0).first()
    return network.assign_coords(status=_trait(status, network))


def dutchcollege() -> xr.Dataset:
    """Who rates whom as friendly or closer: 7 uneven waves, 32 actors."""
    rows = pd.read_csv(data_folder() / "dutchcollege/ratings.csv")
    rows["tie"] = (rows["rating"] >= 2).astype(float).mask(rows["rating"].isna())
    network = dmlsm.from_edgelist(
        rows, source="student", target="peer", time="week", value="tie", directed=True
    )
    students = pd.read_csv(data_folder() / "dutchcollege/students.csv", index_col="student")
    return network.assign_coords(program=_trait(students["program"], network))


def coldwar() -> xr.Dataset:
    """Cooperation (a relation above 0) and conflict (below 0): 2 layers, 8 years, 66 states."""
    rows = pd.read_csv(data_folder() / "coldwar/relations.csv.gz", keep_default_na=False)
    signs = {"cooperation": 1, "conflict": -1}
    rows = pd.concat(
        rows.assign(kind=kind, tie=(sign * rows["relation"] > 0).astype(float))
        for kind, sign in signs.items()
    )
    network = dmlsm.from_edgelist(
        rows, source="state", target="partner", time="year", layer="kind", value="tie"
    )
    return network.sel(layer=list(signs))


def reality() -> xr.Dataset:
    """Who was near whom: 63 days, 96 actors."""
    return _read("reality/days.csv.gz", source="person", target="partner", time="day")


def enron() -> xr.Dataset:
    """Who wrote to whom: the 17 months from August 2000 to December 2001, 184 actors."""
    network = _by_month("enron/emails.csv.gz", "sender", "recipient")
    return network.sel(time=slice("2000-08", "2001-12"))


def collegemsg() -> xr.Dataset:
    """Who wrote to whom: 7 months, 1,899 actors."""
    return _by_month("collegemsg/messages.csv.gz", "source", "target", unit="s")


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


def _by_day(file: str, days: Iterable[int], hours: Iterable[int], start: int = 0) -> xr.Dataset:
    """Layers are days from 0 and times are hours. Actors have a contact inside the window.

    The file's seconds count from the hour `start` of day 0.
    """
    rows = pd.read_csv(data_folder() / file, sep=r"\s+", header=None, usecols=[0, 1, 2])
    rows[0] += 3600 * start
    with warnings.catch_warnings(action="ignore", category=dmlsm.ReadingWarning):
        network = dmlsm.from_edgelist(rows, source=1, target=2, time=0, step=3600, cycle=86400)
    network = network.assign_coords(layer=network.layer // 86400, time=network.time // 3600)
    window = network.sel(layer=list(days), time=list(hours))
    active = _active(window, "actor")
    return window.isel(actor=active, partner=active)


def _by_month(file: str, source: str, target: str, unit: str | None = None) -> xr.Dataset:
    """Directed ties in the months that have any. Times are numbers of `unit`, or else text."""
    rows = pd.read_csv(data_folder() / file)
    rows["time"] = pd.to_datetime(rows["time"], unit=unit).dt.to_period("M").dt.to_timestamp()
    everyone = np.union1d(rows[source], rows[target])  # even one who wrote only to themselves
    with warnings.catch_warnings(action="ignore", category=dmlsm.ReadingWarning):
        return dmlsm.from_edgelist(
            rows, source=source, target=target, time="time", actors=everyone, directed=True
        )


def _read(file: str, **options: Any) -> xr.Dataset:
    with warnings.catch_warnings(action="ignore", category=dmlsm.ReadingWarning):
        return dmlsm.read_edgelist(data_folder() / file, **options)


def _active(network: xr.Dataset, dim: str) -> np.ndarray:
    return (network.edges > 0).any(set(network.edges.dims) - {dim}).values


def _trait(values: pd.Series, network: xr.Dataset) -> tuple[str, np.ndarray]:
    return "actor", values.loc[network.indexes["actor"]].to_numpy()
