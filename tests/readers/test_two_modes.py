import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dmlsm
from dmlsm import ReadingWarning
from dmlsm.network import present_of, support_of, validate_network

NAN = np.nan
VISITS = pd.DataFrame(
    {
        "nurse": [1, 1, 2, 2],
        "bed": [1, 3, 2, 1],
        "day": [1, 1, 2, 2],
        "n": [2, 1, 4, 3],
        "nurse_age": [30, 30, 41, 41],
        "bed_age": [70, 85, 66, 70],
    }
)
COLUMNS = {"source": "nurse", "target": "bed", "time": "day", "two_mode": True, "counts": "n"}
CELLS = [[[2, 0, 1], [0, 0, 0]], [[0, 0, 0], [3, 4, 0]]]
pytestmark = pytest.mark.filterwarnings("error")


def read(**options):
    return dmlsm.from_edgelist(VISITS, **(COLUMNS | options))


def test_ids_that_coincide_stay_apart_and_may_be_tied():
    expected = dmlsm.from_array(
        [CELLS], times=[1, 2], actors=[1, 2], partners=[1, 2, 3], two_mode=True, counts=True
    )
    xr.testing.assert_identical(read(), expected)


def test_each_mode_types_and_keys_its_own_ids():
    network = read(target=["bed", "bed_age"])
    assert network.actor.values.tolist() == [1, 2]
    assert network.partner.values.tolist() == ["1-70", "2-66", "3-85"]


def test_a_trait_may_describe_both_modes_or_one():
    network = read(traits={"age": ("nurse_age", "bed_age"), "years": (None, "bed_age")})
    assert network.age.values.tolist() == [30, 41]
    assert (
        network.partner_age.values.tolist() == network.partner_years.values.tolist() == [70, 66, 85]
    )
    assert "years" not in network


def test_each_mode_has_its_own_isolates_traits_and_presence(tmp_path):
    beds = pd.DataFrame({"id": [3, 2, 1, 0], "age": [85, 66, 70, 9], "to": [1, 2, 2, 1]})
    nurses = pd.DataFrame({"id": [1, 2, 3], "age": [30, 41, 55], "from": [1, 1, 2]})
    network = read(partners={"partners": beds, "end": "to"}, exposure=2)
    network = dmlsm.add_actors(network, nurses, start="from")
    dmlsm.save(network, tmp_path / "n.nc")
    network = dmlsm.load(tmp_path / "n.nc")
    assert network.age.values.tolist() == [30, 41, 55]
    assert network.partner_age.values.tolist() == [9, 70, 66, 85]
    assert present_of(network)[0].tolist() == [[1, 1, 0, 1, 1, 1, 1], [1, 1, 1, 0, 1, 1, 0]]
    first, second = (
        [[0, 2, 0, 1], [0] * 4, [NAN] * 4],
        [[NAN, n, m, NAN] for n, m in ((0, 0), (3, 4), (0, 0))],
    )
    np.testing.assert_equal(network.edges.values[0], [first, second])


def test_a_table_of_both_modes_is_noticed():
    network = read(target="bed_age")
    with pytest.warns(ReadingWarning, match="adds '66' to the actors, though .* partners"):
        dmlsm.add_actors(network, pd.DataFrame({"id": [1, 2, 66]}))


def test_a_negative_tie_of_an_absent_partner_is_placed():
    frame = VISITS.assign(n=-VISITS["n"])
    options = COLUMNS | {"counts": False, "value": "n", "kind": "continuous", "unlisted": 0}
    beds = pd.DataFrame({"id": [1, 2, 3], "to": [2, 1, 2]})
    with pytest.raises(ValueError, match="row 1: partner 2 is absent at layer 0, time 2"):
        dmlsm.add_actors(dmlsm.from_edgelist(frame, **options), beds, end="to", mode="partner")


@pytest.mark.parametrize(
    "options", [{"levels": range(6), "unlisted": 0}, {"kind": "count", "exposure": 9}]
)
def test_a_part_keeps_levels_and_exposure(options):
    network = read(counts=False, value="n", **options)
    train, test = dmlsm.hold_out(network.sel(partner=[3, 1]), actor=1, partner=3)
    assert test.edges.count() == 2
    np.testing.assert_equal(train.edges.values[0, 0], [[NAN, 2], [0, 0]])
    for part in (train, test, validate_network(network.sel(time=2))):
        assert support_of(part) == support_of(network)
        assert part.get("exposure") == options.get("exposure")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: read(two_mode=False, partners=[1]), "pass two_mode=True"),
        (lambda: dmlsm.add_actors(read(), VISITS, mode="bed"), "expected 'actor' or 'partner'"),
        (
            lambda: dmlsm.add_actors(
                dmlsm.from_array(np.ones((1, 1, 2, 2))), VISITS, mode="partner"
            ),
            "one mode",
        ),
        (lambda: read(traits={"partner_x": "nurse_age", "x": (None, "bed_age")}), "two traits"),
        (lambda: read(where={"nurse": 1}), "two actors and two partners"),
        (
            lambda: dmlsm.add_actors(read(exposure=1), pd.DataFrame({"id": [1, 2], "exposure": 5})),
            "'exposure' that is no trait",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
