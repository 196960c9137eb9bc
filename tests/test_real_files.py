"""The SocioPatterns files, read as they are published."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from benchmarks import networks
from dmlsm.network import count_edges
from dmlsm.readers import ReadingWarning, read_edgelist

KENYA = {"source": "m1", "target": "m2", "time": "hour", "layer": "day"}
KEYED = KENYA | {"source": ["h1", "m1"], "target": ["h2", "m2"]}
OFFICE = {"source": 1, "target": 2, "time": 0, "step": 3600, "cycle": 86400}
SEX = {"sex": ("sex1", "sex2")}


def test_kenya_ids_repeat_across_households(kenya_csv, kenya_network):
    with pytest.raises(ValueError, match=r"two values of 'sex'.*several columns"):
        read_edgelist(kenya_csv, **KENYA, traits=SEX)
    everyone = read_edgelist(kenya_csv, **KEYED, traits=SEX)
    assert everyone.sizes["actor"] == 75
    ids = [f"H-{member}" for member in kenya_network.actor.values]
    household = everyone.sel(actor=ids, partner=ids, time=kenya_network.time.values)
    np.testing.assert_array_equal(household.edges, kenya_network.edges)
    assert household.sex.values.tolist() == kenya_network.sex.values.tolist()


def test_kenya_zip_holds_two_tables(kenya_csv):
    path = kenya_csv.with_name("scc2034_household_contact_dataset.zip")
    with pytest.raises(ValueError, match=r"across_households.*within_households") as error:
        read_edgelist(path, **KEYED)
    assert "MACOSX" not in str(error.value)
    within = read_edgelist(path, table=kenya_csv.name, **KEYED)
    xr.testing.assert_identical(within, read_edgelist(kenya_csv, **KEYED))
    across = read_edgelist(path, table=kenya_csv.name.replace("within", "across"), **KEYED)
    assert count_edges(across) > 0


def test_office13(data_dir):
    path = data_dir / "office13" / "workplace_InVS_tij.dat.zip"
    hours = (pd.read_csv(path, sep=" ", header=None)[0] // 3600).nunique()
    with pytest.warns(ReadingWarning, match=f"{288 - hours} of 288 bins are quiet"):
        network = read_edgelist(
            path, **OFFICE, actors=path.with_name("workplace_InVS_metadata.txt")
        )
    assert network.edges.shape == (12, 24, 92, 92)
    assert count_edges(network.isel(layer=slice(5), time=slice(9, 19))) == 1059


def test_office15_metadata_brings_in_the_isolates(data_dir):
    path = data_dir / "office15" / "workplace_InVS15_tij.dat.gz"
    options = OFFICE | {"step": 86400, "cycle": None}
    with pytest.warns(ReadingWarning, match="2 of 12 bins are quiet"):
        network = read_edgelist(
            path, **options, actors=path.with_name("workplace_InVS15_metadata.txt")
        )
    assert network.sizes["actor"] == 232
    assert (network.edges.sum(["layer", "time", "partner"]) == 0).sum() == 15


def test_baboons_agree_with_pandas(data_dir):
    path = data_dir / "baboons" / "baboons_obs_data.txt.gz"
    rows = pd.read_csv(path, sep="\t", dtype=str).apply(lambda column: column.str.strip())
    blank = rows[["Actor", "Recipient"]].fillna("").isin(["", "SELF", "EXTERNE"]).any(axis=1)
    rows = rows[~blank & (rows.Actor != rows.Recipient)]
    day = pd.to_datetime(rows.DateTime, format="%d/%m/%Y %H:%M").dt.normalize()
    options = {"source": "Actor", "target": "Recipient", "time": "DateTime", "step": "1D"}
    with pytest.warns(ReadingWarning) as caught:
        network = read_edgelist(
            path, **options, missing=["SELF", "EXTERNE"], directed=True, counts=True
        )
    assert f"dropped {blank.sum():,} rows" in str(caught[0].message)
    cells = network.edges.isel(layer=0).to_series()
    assert cells[cells > 0].to_dict() == rows.groupby([day, "Actor", "Recipient"]).size().to_dict()


@pytest.mark.usefixtures("data_dir")
@pytest.mark.parametrize(
    ("name", "shape", "edges"),
    [
        ("kenya", (3, 14, 29), 1633),
        ("office13", (5, 10, 89), 1059),
        ("office15", (10, 12, 217), 11916),
    ],
)
def test_benchmark_windows(name, shape, edges):
    network = getattr(networks, name)()
    assert (network.edges.shape[:3], count_edges(network)) == (shape, edges)
    assert network.indexes["actor"].is_monotonic_increasing


@pytest.mark.usefixtures("data_dir")
def test_benchmark_values_are_those_of_the_files():
    ratings, relations = networks.dutchcollege_ordinal(), networks.coldwar_ordinal()
    assert [(ratings.edges == level).sum() for level in (-1, 0, 4)] == [57, 3882, 51]
    assert [(relations.edges == level).sum() / 2 for level in (-5, -1, 2)] == [1, 167, 5]
    trade = networks.comtrade().edges
    assert (trade.count(), trade.min(), trade.max()) == (52200, -11.2323, 11.0285)


@pytest.mark.usefixtures("data_dir")
def test_benchmark_staff_by_patients_are_a_block_of_the_hospital():
    whole, block = networks.hospital(counts=True), networks.hospital_two_mode("duration")
    is_patient = (whole.status == "PAT").values
    assert block.edges.sum() == 20 * whole.edges[..., ~is_patient, is_patient].sum()
    assert (block.edges == 20 * whole.edges.sel(actor=block.actor, partner=block.partner)).all()


@pytest.mark.usefixtures("data_dir")
def test_benchmark_baboons_are_seen_on_weekdays():
    network = networks.baboons()
    assert network.edges.shape == (2, 20, 19, 19)
    assert network.indexes["time"].day_of_week.max() == 4
