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


def kenya(counts: bool | str = False) -> xr.Dataset:
    """Household H: 3 days, 14 hours, 29 actors.

    As for the other sensor logs, `counts` is True for records and "duration" for seconds.
    """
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


def office13(counts: bool | str = False) -> xr.Dataset:
    """The first five days, hours 9 to 18: 5 days, 10 hours, 89 actors."""
    rows = _sensor_log("office13/workplace_InVS_tij.dat.zip")
    network = _by_day(rows, range(5), range(9, 19), counts=counts)
    people = pd.read_csv(
        data_folder() / "office13/workplace_InVS_metadata.txt", sep="\t", header=None
    )
    return network.assign_coords(department=_trait(people.set_index(0)[1], network))


def office15() -> xr.Dataset:
    """The ten working days, hours 8 to 19: 10 days, 12 hours, 217 actors."""
    days = [*range(5), *range(7, 12)]
    return _by_day(_sensor_log("office15/workplace_InVS15_tij.dat.gz"), days, range(8, 20))


def hospital(counts: bool | str = False) -> xr.Dataset:
    """Tuesday to Thursday, hours 7 to 20: 3 days, 14 hours, 70 actors."""
    rows = _sensor_log("hospital/hospital_lyon_contacts.dat.gz", start=13)
    return _by_day(rows, range(1, 4), range(7, 21), counts=counts, traits={"status": (3, 4)})


def hospital_two_mode(counts: bool | str = False) -> xr.Dataset:
    """Staff by patients, in the hours of `hospital`."""
    rows = _sensor_log("hospital/hospital_lyon_contacts.dat.gz", start=13)
    rows = pd.concat([rows, rows.rename(columns={1: 2, 2: 1, 3: 4, 4: 3})])
    rows = rows[(rows[3] != "PAT") & (rows[4] == "PAT")]
    options = {"counts": counts, "traits": {"status": 3}, "two_mode": True}
    return _by_day(rows, range(1, 4), range(7, 21), **options)


def dutchcollege() -> xr.Dataset:
    """Who rates whom as friendly or closer: 7 uneven waves, 32 actors."""
    rows = pd.read_csv(data_folder() / "dutchcollege/ratings.csv")
    rows["tie"] = (rows["rating"] >= 2).astype(float).mask(rows["rating"].isna())
    network = dmlsm.from_edgelist(
        rows, source="student", target="peer", time="week", value="tie", directed=True
    )
    students = pd.read_csv(data_folder() / "dutchcollege/students.csv", index_col="student")
    return network.assign_coords(program=_trait(students["program"], network))


def dutchcollege_ordinal() -> xr.Dataset:
    """The ratings behind `dutchcollege`, from -1 to 4."""
    return _read(
        "dutchcollege/ratings.csv",
        source="student",
        target="peer",
        time="week",
        value="rating",
        levels=range(-1, 5),
        directed=True,
        actors=data_folder() / "dutchcollege/students.csv",
    )


def coldwar_ordinal() -> xr.Dataset:
    """The relations behind `coldwar`, from -5 (conflict) to 2 (cooperation), in one layer."""
    return _read(
        "coldwar/relations.csv.gz",
        source="state",
        target="partner",
        time="year",
        value="relation",
        levels=range(-5, 3),
    )


def comtrade() -> xr.Dataset:
    """Exports: 6 classes of goods, 10 years, 30 states.

    No logarithm is taken. The file's values run from -11.2 to 11.0, and look like changes in log
    trade already.
    """
    return _read(
        "comtrade/trade.csv.gz",
        source="exporter",
        target="importer",
        time="year",
        layer="goods",
        value="value",
        kind="continuous",
        unlisted="unobserved",
        directed=True,
    )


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


def baboons(counts: bool = False) -> xr.Dataset:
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
        counts=counts,
        directed=True,
    )
    return network.isel(time=_active(network, "time"))


def baboons_exposure() -> xr.Dataset:
    """The numbers of acts behind `baboons`, out of the hours that the two were recorded that day.

    The file has no log of the watching, so an animal's hours are the durations of all its records
    in which it is visible.
    """
    file = "baboons/baboons_obs_data.txt.gz"
    rows = pd.read_csv(data_folder() / file, sep="\t").query("Behavior != 'Invisible'")
    day = pd.to_datetime(rows["DateTime"], dayfirst=True).dt.normalize().rename("time")
    hours = rows.groupby([day, rows["Actor"].str.strip().rename("actor")])["Duration"].sum() / 3600
    counts = baboons(counts=True)
    own = hours.to_xarray().reindex(time=counts["time"], actor=counts["actor"]).fillna(0)
    exposure = own + own.rename(actor="partner")
    return counts.assign(exposure=exposure, edges=counts["edges"].where(exposure > 0))


def _sensor_log(file: str, start: int = 0) -> pd.DataFrame:
    """A row for every 20 seconds of contact, in a file that counts from the hour `start`."""
    rows = pd.read_csv(data_folder() / file, sep=r"\s+", header=None)
    rows[0] += 3600 * start
    return rows.assign(duration=20)


def _by_day(
    rows: pd.DataFrame, days: Iterable[int], hours: Iterable[int], **options: Any
) -> xr.Dataset:
    """Layers are days from 0 and times are hours. Actors have a contact inside the window."""
    with warnings.catch_warnings(action="ignore", category=dmlsm.ReadingWarning):
        network = dmlsm.from_edgelist(
            rows, source=1, target=2, time=0, step=3600, cycle=86400, **options
        )
    network = network.assign_coords(layer=network.layer // 86400, time=network.time // 3600)
    window = network.sel(layer=list(days), time=list(hours))
    return window.isel(actor=_active(window, "actor"), partner=_active(window, "partner"))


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
