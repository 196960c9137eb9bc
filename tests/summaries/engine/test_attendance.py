import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dmlsm
from dmlsm.model import Covariate
from dmlsm.model.model import designs_of, suited_to
from dmlsm.network import validate_network
from tests.summaries.conftest import prior_fit

ALL = ["Di", "Ann", "Cy", "Bo"]


def visited(layers=(1, 2), times=(1, 3, 5), **more):
    """Di is always there, Ann never early, and Cy and Bo change places during the last layer."""
    fit = prior_fit(layers=layers, times=times, actors=4, draws=2, **more)
    present = np.array(
        [[[1, 0, 1, 0], [1, 1, 1, 0], [1, 1, 1, 0]], [[1, 0, 1, 0], [1, 1, 1, 0], [1, 1, 0, 1]]]
    )
    network = fit["observed_data"].to_dataset()
    edges = network["edges"] * (present[..., None] & present[..., None, :])
    network = network.assign(edges=edges, present=(("layer", "time", "actor"), present))
    fit["observed_data"] = validate_network(network)
    return fit


def who(fit=None, **options):
    degree = dmlsm.degree(fit or visited(), **options).isel(chain=0, draw=0)
    return [degree["actor"].values[row].tolist() for row in degree.notnull().values.reshape(-1, 4)]


def test_actors_stay_as_they_were_last_seen():
    early, middle, late = ["Di", "Cy"], ["Di", "Ann", "Cy"], ["Di", "Ann", "Bo"]
    assert who(layer=2, time=[9, 0, 2.9, 4.9]) == [late, early, early, middle]
    assert who(layer=1, time=9) == [middle]
    assert who(layer=3) == [["Di", "Bo"], late, late]
    assert who(visited(layers=(1, 5)), layer=3) == [early, middle, middle]


def test_the_caller_says_otherwise():
    assert who(layer=2, time=[1, 9], present=True) == [ALL, ALL]
    assert who(layer=2, time=9, present=["Bo", "Cy"]) == [["Cy", "Bo"]]
    back = xr.DataArray([[True, False]], {"time": [9], "actor": ["Cy", "Di"]})
    for given in (back, back.sel(time=9)):
        assert who(layer=2, time=[8, 9], present=given) == [["Di", "Ann", "Bo"], ALL[1:]]
    everyone = dmlsm.from_array(np.zeros((1, 1, 4, 4)), layers=[2], times=[9], actors=ALL)
    assert who(layer=2, time=9, present=everyone) == [ALL]


def test_one_time_with_a_zone_keeps_its_meaning():
    times = pd.date_range("2024-03-01", periods=3, tz="Asia/Tokyo")
    fit = visited(times=times)
    given = xr.ones_like(fit["observed_data"]["present"]).isel(time=0)
    assert who(fit, layer=1, time=times[:2], present=given) == [ALL, ALL[:3]]


@pytest.mark.parametrize(
    ("present", "message"),
    [
        (["Di", "Dy"], "Dy"),
        (xr.DataArray([True, False], {"actor": ["Di", "Dy"]}), "Dy"),
        (xr.DataArray([True], {"time": [8]}), "times 8"),
        (xr.DataArray([True] * 4, dims="actor"), "label for each actor"),
        (xr.DataArray([0.5], {"actor": ["Di"]}), "0.5"),
        ([True, False, True, True], "does not name actors"),
        (False, "does not name actors"),
    ],
)
def test_what_matches_nothing_is_refused(present, message):
    with pytest.raises((ValueError, TypeError), match=message):
        who(time=9, present=present)


def test_scores_follow_the_test_network():
    fit = visited()
    test = dmlsm.from_array(np.ones((1, 1, 4, 4)), layers=[2], times=[9], actors=ALL)
    with pytest.raises(ValueError, match="present=network"):
        dmlsm.score(dmlsm.predict(fit, time=9), test)
    expected = (1 - dmlsm.predict(fit, time=9, layer=2, present=True)["mean"]) ** 2
    scores = dmlsm.score(dmlsm.predict(fit, time=9, present=test), test)
    assert scores["brier"] == pytest.approx(float(expected.mean()))


def test_a_table_that_starts_with_an_empty_slice_has_one_header(tmp_path):
    nobody = xr.DataArray([False], {"time": [1]})
    table = dmlsm.edge_table(visited(), present=nobody, path=tmp_path / "edges.csv")
    assert pd.read_csv(tmp_path / "edges.csv")["time"].tolist() == table["time"].tolist()
    assert len(table) == 12


def test_a_covariate_is_needed_only_of_those_who_are_present():
    network = visited()["observed_data"].to_dataset().assign(size=("actor", [1, 2, 4, np.nan]))
    model = dmlsm.adaptive_model(terms=[Covariate("size")])
    with pytest.raises(ValueError, match="no value at actor 'Bo'"):
        suited_to(model, network)
    first = network.isel(layer=[0])
    (design,) = designs_of(suited_to(model, first), first).values()
    assert np.isfinite(design).all()
    assert design[..., 0, 2] - design[..., 0, 1] == pytest.approx(2)
