import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import dmlsm
from dmlsm.network import count_edges, from_array
from dmlsm.readers import ReadingWarning, add_actors, from_edgelist

pytestmark = pytest.mark.filterwarnings("ignore:.*quiet:dmlsm.ReadingWarning")


def empty(actors=("Ann", "Bo"), layers=(0,), times=(1, 2, 3, 4)):
    y = np.zeros((len(layers), len(times), len(actors), len(actors)))
    return from_array(y, layers=layers, times=times, actors=actors)


def present(network, actor="Cy"):
    return network.edges.sel(actor=actor, partner="Ann").notnull().values.ravel().tolist()


def periods(*rows):
    always = [("Ann", None, None), ("Bo", None, None)]
    return pd.DataFrame([*always, *(("Cy", *row) for row in rows)], columns=["id", "from", "to"])


def test_isolates_join_in_order_and_edges_stay_with_their_actors(tmp_path):
    y = [[0, 1, 0], [0, 0, np.nan], [0, 0, 0]]
    network = from_array([[y, np.full((3, 3), np.nan)]], actors=[2, 10, 30], directed=True)
    network = network.assign_coords(ill=("actor", [True, False, True]), sex=("actor", list("FMF")))
    wide = add_actors(network, pd.DataFrame({"id": [30, 7, 2, 10, 1], "age": [3, 7, 2, 10, 1]}))
    assert wide.actor.values.tolist() == [1, 2, 7, 10, 30]
    assert wide.age.values.tolist() == [1, 2, 7, 10, 3]
    assert wide.sex.values.tolist() == ["", "F", "", "M", "F"]
    np.testing.assert_equal(wide.ill.values, [np.nan, 1, np.nan, 0, 1])
    old = network.actor.values
    np.testing.assert_equal(wide.edges.sel(actor=old, partner=old).values, network.edges.values)
    np.testing.assert_equal(wide.edges.sel(actor=7).values[0, 0], [0, 0, np.nan, 0, 0])
    assert wide.edges.sel(time=1).isnull().all()
    dmlsm.save(wide, tmp_path / "a.nc")
    xr.testing.assert_equal(dmlsm.load(tmp_path / "a.nc"), wide)


@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 4)), min_size=1, max_size=3))
def test_presence_is_the_union_of_the_periods(spans):
    rows = [(first, first + length) for first, length in spans]
    network = add_actors(empty(times=[1, 2, 5, 9]), periods(*rows), start="from", end="to")
    assert present(network) == [any(a <= t <= b for a, b in rows) for t in (1, 2, 5, 9)]
    assert all(present(network, "Bo"))


def test_periods_may_be_open_or_run_along_layers():
    network = empty(layers=[1, 2, 3], times=[8, 9])
    days = add_actors(network, periods((2, None)), start="from", end="to", along="layer")
    assert present(days) == [False, False, True, True, True, True]
    assert present(add_actors(empty(), periods((9, 2)), end="to")) == [True, True, False, False]


@pytest.mark.parametrize(
    ("options", "times", "period", "expected"),
    [
        ({"step": 10}, [0, 39], (15, 20), [0, 1, 1, 0]),
        ({"step": 10, "cycle": 20}, [0, 39], (15, 20), [0, 1, 1, 0]),
        ({"step": "12h"}, ["2024-03-01", "2024-03-03"], ("2024-03-02",) * 2, [0, 0, 1, 1, 0]),
        (
            {"step": "12h", "cycle": "1D", "time_zone": "Asia/Tokyo"},
            ["2024-03-01", "2024-03-02"],
            ("2024-03-01T04:00Z", "2024-03-01T16:00Z"),
            [0, 1, 1, 0],
        ),
        (
            {"step": "1 month"},
            ["2024-01-05", "2024-04-05"],
            ("20/02/2024", "01/03/2024"),
            [0, 1, 1, 0],
        ),
        (
            {"step": "6 months", "cycle": "1 year"},
            ["2023-01-05", "2024-04-05"],
            ("2023-08-20", "2024-01-02"),
            [0, 1, 1, 0],
        ),
    ],
)
def test_an_actor_is_present_in_each_bin_that_a_period_touches(options, times, period, expected):
    log = pd.DataFrame({"a": "Ann", "b": "Bo", "t": times})
    network = from_edgelist(log, source="a", target="b", time="t", **options)
    bins = {name: options.get(name) for name in ("step", "cycle")}
    assert present(add_actors(network, periods(period), start="from", end="to", **bins)) == expected


def test_an_edge_outside_a_period_is_an_error():
    network = empty(["Ann", "Bo", "Cy"])
    network["edges"][0, 3, 0, 2] = network["edges"][0, 3, 2, 0] = 1
    with pytest.raises(ValueError, match=r"row 2: actor 'Cy' is absent.*time 4.*tie with 'Ann'"):
        add_actors(network, periods((1, 3)), start="from", end="to")


@pytest.mark.parametrize(
    ("text", "trait"),
    [
        ("Ann,F,\nBo,M,\nNA,X,\n", "column_1"),
        ("sex,name\nF,Ann\nM,Bo\nX,NA\n", "sex"),
        (",name,sex\n0,Ann,F\n1,Bo,M\n2,NA,X\n", "sex"),
        ("\ufeffName ; Sex\r\n\r\nNA;X\r\n Bo ;M\r\nAnn;F\r\n", "Sex"),
    ],
)
def test_files_with_and_without_a_header(tmp_path, text, trait):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    network = add_actors(empty(), tmp_path / "a.csv")
    assert set(network.coords) - set(network.dims) == {trait}
    assert network[trait].to_series().to_dict() == {"Ann": "F", "Bo": "M", "NA": "X"}


def test_any_header_gives_traits_that_can_be_saved(tmp_path):
    people = pd.DataFrame({"id": ["Ann", "Bo"], "partner": "x", "km/h": 3, "% sure": 1})
    dmlsm.save(add_actors(empty(), people), tmp_path / "a.nc")
    assert {"column_partner", "km_h", "column_% sure"} < set(dmlsm.load(tmp_path / "a.nc").coords)


def test_row_numbers_and_an_odd_first_id_are_not_mistaken(tmp_path):
    file = tmp_path / "a.csv"
    file.write_text(",id,age\n0,2,20\n1,0,30\n2,1,40\n")
    assert add_actors(empty([0, 1]), file).age.values.tolist() == [30, 40, 20]
    file.write_text("guest,sales\n1,sales\n2,legal\n")
    with pytest.warns(ReadingWarning, match="'guest', so every id becomes text"):
        assert add_actors(empty([1, 2]), file).actor.values.tolist() == ["1", "2", "guest"]


def test_a_word_among_numbers_is_reported_or_named_as_missing(tmp_path):
    (tmp_path / "a.csv").write_text("name,age\nAnn,30\nBo,?\nCy,41\nDi,-1\n")
    with pytest.warns(ReadingWarning, match=r"line 3: age is '\?' among numbers"):
        add_actors(empty(), tmp_path / "a.csv")
    ages = add_actors(empty(), tmp_path / "a.csv", missing=["?", -1]).age
    np.testing.assert_equal(ages.values, [30, np.nan, 41, np.nan])


def test_keys_of_several_columns_and_where():
    people = pd.DataFrame({"home": list("HHHB"), "member": [1, 2, 3, 1], "age": [5, 6, 7, 8]})
    network = add_actors(empty(["H-1", "H-2"]), people, id=["home", "member"], where={"home": "H"})
    assert network.age.to_series().to_dict() == {"H-1": 5, "H-2": 6, "H-3": 7}


def test_a_trait_is_completed_but_never_changed():
    network = empty().assign_coords(sex=("actor", ["F", ""]))
    people = pd.DataFrame({"id": ["Ann", "Bo"], "sex": [None, "M"]})
    assert add_actors(network, people).sex.values.tolist() == ["F", "M"]
    with pytest.raises(ValueError, match="'Ann' has sex 'M', but 'F' in the network"):
        add_actors(network, people.assign(sex="M"))


def test_an_unlisted_actor_is_kept_with_a_warning():
    with pytest.warns(ReadingWarning, match="does not list 1 .*'Bo'"):
        network = add_actors(empty(), periods((2, 3)).drop(1), start="from")
    assert all(present(network, "Bo"))


@pytest.mark.parametrize(
    ("actors", "people", "options", "message"),
    [
        ([7, 100], {"id": ["007", "100"]}, {}, "'007', but the network has '7'"),
        (
            ["Ann", "Bo"],
            {"n": [1, 2], "id": ["Ann", "Bo"]},
            {"id": 0},
            "none of the network's actors",
        ),
        ([1, 2], {"id": [1, 2, 1], "age": [5, 6, 7]}, {}, "two values of 'age'"),
        ([1, 2], {"id": [1, 2, None]}, {}, "row 2: id is blank"),
        ([1, 2], {"id": [1, 2], "a": [1, 3], "b": 2}, {"start": "a", "end": "b"}, "ends before"),
        ([1, 2], {"id": [1, 2], "a": "2024-03-01"}, {"start": "a"}, "times are like 1"),
    ],
)
def test_refusals(actors, people, options, message):
    with pytest.raises(ValueError, match=message):
        add_actors(empty(actors), pd.DataFrame(people), **options)


def test_the_metadata_of_office15_brings_in_15_isolates(data_dir):
    folder = data_dir / "office15"
    log = dmlsm.read_edgelist(
        folder / "workplace_InVS15_tij.dat.gz", time=0, source=1, target=2, step=86400
    )
    network = add_actors(log, folder / "workplace_InVS15_metadata.txt", traits={"department": 1})
    assert network.sizes["actor"] - log.sizes["actor"] == 15
    assert count_edges(network) == count_edges(log)
    assert network.department.sel(actor=20) == "DCAR"
