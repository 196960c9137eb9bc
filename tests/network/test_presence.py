import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dmlsm
from dmlsm.network import existing_cells, present_of, validate_network
from dmlsm.readers import ReadingWarning

ACTORS = ["Ann", "Bo", "Cy", "Di"]
PRESENT = np.array([[[1, 1, 1, 1], [1, 1, 1, 0], [1, 1, 0, 0]]], dtype=bool)
EXISTS = PRESENT[..., None] & PRESENT[..., None, :] & ~np.eye(4, dtype=bool)
PEOPLE = pd.DataFrame({"id": ACTORS, "leaves": [None, None, 2, 1]})


def ties():
    y = np.zeros((1, 3, 4, 4))
    y[..., 0, 1] = y[..., 1, 0] = y[:, 0, 2, 3] = y[:, 0, 3, 2] = 1
    return y


def plain():
    return dmlsm.from_array(ties(), times=[1, 2, 3], actors=ACTORS)


def visited():
    return dmlsm.add_actors(plain(), PEOPLE, end="leaves")


def assert_visited(network):
    assert network["present"].dims == ("layer", "time", "actor")
    np.testing.assert_array_equal(network["present"], PRESENT, strict=True)
    np.testing.assert_array_equal(network["edges"], np.where(EXISTS, ties(), np.nan))


def test_periods_set_it_and_only_an_absence_needs_a_variable():
    assert_visited(visited())
    np.testing.assert_array_equal(existing_cells(visited()), EXISTS)
    assert dmlsm.add_actors(plain(), PEOPLE.assign(leaves=3), end="leaves").identical(plain())
    assert present_of(plain()).all()
    assert existing_cells(plain()).sum() == 12


def test_a_second_table_adds_to_the_first():
    more = pd.DataFrame({"id": ["Al", *ACTORS], "joins": [2, 1, 1, 1, 1]})
    network = dmlsm.add_actors(visited(), more, start="joins")
    assert network["present"].sel(actor="Al").values.tolist() == [[False, True, True]]
    assert_visited(network.sel(actor=ACTORS, partner=ACTORS))


def test_an_edge_list_takes_periods_in_its_own_bins():
    rows = pd.DataFrame({"a": [*["Ann"] * 3, "Cy"], "b": [*["Bo"] * 3, "Di"], "t": [5, 15, 25, 9]})
    people = PEOPLE.assign(joins=[None, None, None, 8], leaves=[None, None, 12, 9])
    actors = {"actors": people, "start": "joins", "end": "leaves"}
    assert_visited(
        dmlsm.from_edgelist(rows, source="a", target="b", time="t", step=10, actors=actors)
    )


def test_zeros_and_ones_on_fewer_dimensions_are_completed():
    given = plain().assign(present=(("actor", "time"), PRESENT[0].T.astype(float)))
    assert_visited(validate_network(given))
    assert not np.isnan(given["edges"].values[0, 2, 0, 3])


@pytest.mark.parametrize(
    ("values", "message"),
    [([1, 1, 0.5, 1], "holds 0.5"), ([1, np.nan, 1, 1], "holds nan"), ([1, 1, 1, 0], "'Di' is ab")],
)
def test_other_values_and_ties_of_the_absent_are_refused(values, message):
    with pytest.raises(ValueError, match=f"{message}.*set_coords"):
        validate_network(plain().assign(present=("actor", values)))


def test_it_survives_selections_splits_archives_and_graphs(tmp_path):
    network = visited()
    one = validate_network(network.sel(layer=0, time=2))
    np.testing.assert_array_equal(one["present"], PRESENT[:, [1]])
    for half in dmlsm.hold_out(network, time=2):
        np.testing.assert_array_equal(half["present"], PRESENT)
    dmlsm.save(network, tmp_path / "network.nc")
    assert dmlsm.load(tmp_path / "network.nc").identical(network)
    assert_visited(dmlsm.load(tmp_path / "network.nc"))
    graphs = dmlsm.to_networkx(network)
    assert graphs[0, 3].graph["absent"] == ["Cy", "Di"]
    assert_visited(dmlsm.from_networkx(dict(reversed(graphs.items()))))


@pytest.mark.parametrize("first", [True, False])
def test_a_trait_called_present_stays_a_trait(first, tmp_path):
    table = PEOPLE.assign(present=[0, 1, 0, 1])
    start = plain() if first else visited()
    dmlsm.save(dmlsm.add_actors(start, table, end="leaves"), tmp_path / "network.nc")
    network = dmlsm.load(tmp_path / "network.nc")
    assert network["present"].values.tolist() == [0, 1, 0, 1]
    np.testing.assert_array_equal(present_of(network), PRESENT)


def test_a_variable_of_that_name_in_an_old_archive_is_no_presence(tmp_path):
    dmlsm.save(visited(), tmp_path / "old.nc")
    with netCDF4.Dataset(tmp_path / "old.nc", "a") as file:
        file.delncattr("dmlsm_presence")
    old = dmlsm.load(tmp_path / "old.nc")
    assert present_of(validate_network(old)).all()
    np.testing.assert_array_equal(old["present"], PRESENT)


def test_a_variable_of_that_name_on_time_alone_is_no_presence():
    assert present_of(validate_network(plain().assign(present=("time", [4, 0, 2])))).all()


def test_a_covariate_of_that_name_is_simulated_as_one():
    model = dmlsm.adaptive_model(terms=[dmlsm.model.Covariate("present")])
    values = {"present": (("time", "actor"), [[0, 1, 1, 0], [1, 1, 0, 0]])}
    network = dmlsm.simulate(model, actors=4, times=2, covariates=values, seed=1)
    assert present_of(validate_network(network)).all()


def test_a_simulation_keeps_the_presence_of_a_network():
    labels = {"actors": ACTORS, "layers": 1, "times": [1, 2, 3]}
    network = dmlsm.simulate(dmlsm.joint_model(), **labels, covariates=visited(), seed=1)
    np.testing.assert_array_equal(network["edges"].notnull(), EXISTS)


def read(y, folder, **codes):
    paths = [folder / f"{time}.csv" for time in range(3)]
    for path, matrix in zip(paths, y[0], strict=True):
        pd.DataFrame(matrix, ACTORS, ACTORS).iloc[::-1].to_csv(path)
    return dmlsm.read_matrices(paths, **codes)


@pytest.fixture(params=["array", "files"])
def reader(request, tmp_path):
    if request.param == "array":
        return dmlsm.from_array
    return lambda y, **codes: read(y, tmp_path, **codes)


def test_codes_that_fill_a_row_and_column_make_an_actor_absent(reader):
    y = np.where(EXISTS, ties(), 10)
    assert_visited(reader(y, absent=[10]))
    xr.testing.assert_identical(reader(y, absent=10, missing=[9, 10]), reader(y, absent=10))
    assert "present" not in reader(y, missing=10)


def test_an_unobserved_actor_is_not_made_absent_by_an_absent_partner(reader):
    y = ties()
    y[0, 1, 2] = y[0, 1, :, 2] = 9
    network = reader(np.where(EXISTS, y, 10), absent=10, missing=9)
    np.testing.assert_array_equal(network["present"], PRESENT)


def test_other_codes_are_unobserved_with_a_warning(reader):
    y = np.where(EXISTS, ties(), 10)
    y[0, 0, 0, 2] = y[0, 0, 2, 0] = 10
    with pytest.warns(ReadingWarning, match="2 cells with a code in absent"):
        network = reader(y, absent=10)
    np.testing.assert_array_equal(network["present"], PRESENT)
    assert np.isnan(network["edges"].values[0, 0, 0, 2])
