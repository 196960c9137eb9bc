import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.special import expit

import dmlsm
from dmlsm.summaries.engine import chunks, paths

ACTORS = ["Di", "Ann", "Cy", "Bo", "Ed"]
MODELS = {
    "joint": dmlsm.joint_model(2, 3),
    "collapsed": dmlsm.collapsed_model(2),
    "separate": dmlsm.separate_model(2),
}


@pytest.fixture(scope="module", params=MODELS)
def fit(request):
    model = MODELS[request.param]
    network = dmlsm.simulate(model, actors=ACTORS, layers=["b", "a"], times=[1, 2, 3, 7], seed=1)
    return dmlsm.sample(
        model, network, draws=7, warmup=5, chains=2, seed=1, workers=1, progress=False
    )


@pytest.fixture(params=[None, 1, 450], ids=["whole", "single", "ragged"])
def chunk_size(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(chunks, "_CHUNK_CELLS", request.param)
        monkeypatch.setattr(paths, "_SLAB_VALUES", 3 * request.param)


def direct(fit):
    """Every draw of every probability, [chain, draw, layer, time, actor, partner]."""
    log_odds = np.zeros((2, 7, 2, 4, 5, 5))
    for name, array in fit["posterior"].data_vars.items():
        values = array.values.astype(float)
        values = values if "layer" in array.dims else values[:, :, None]
        if name.endswith("baseline"):
            log_odds += values[..., None, None]
        elif name.endswith("position"):
            log_odds += np.einsum("...vr,...ur->...vu", values, values)
    return np.where(np.eye(5, dtype=bool), np.nan, expit(log_odds))


@pytest.mark.usefixtures("chunk_size")
def test_summaries_match_numpy(fit):
    expected = direct(fit)
    prediction = dmlsm.predict(fit)
    assert prediction["mean"].dims == ("layer", "time", "actor", "partner")
    assert_allclose(prediction["mean"], expected.mean(axis=(0, 1)))
    assert_allclose(prediction["sd"], expected.std(axis=(0, 1)))
    assert_allclose(dmlsm.edge_probability(fit), expected)
    assert_allclose(dmlsm.density(fit), np.nanmean(expected, axis=(4, 5)))


@pytest.mark.parametrize(
    "labels",
    [
        {"layer": "a", "time": 7, "actor": "Bo", "partner": "Ann"},
        {"layer": ["a", "b"], "time": [7, 1], "actor": ["Ed", "Di"], "partner": ["Cy", "Ed", "Bo"]},
        {"layer": ["a"], "time": slice(2, 5), "partner": "Cy"},
        {"actor": slice("Ann", "Bo")},
    ],
)
def test_edge_probability_selects_as_sel_does(fit, labels):
    edges = fit["observed_data"]["edges"].expand_dims(chain=range(2), draw=range(7))
    expected = edges.copy(data=direct(fit)).sel(labels)
    xr.testing.assert_allclose(dmlsm.edge_probability(fit, **labels), expected)


def test_new_times_do_not_depend_on_chunks_or_selection(fit, monkeypatch):
    times = [9, 2, 4.5]
    draws = dmlsm.edge_probability(fit, time=times)
    assert list(draws["time"]) == times
    assert_allclose(draws.sel(time=2), direct(fit)[:, :, :, 1])
    monkeypatch.setattr(chunks, "_CHUNK_CELLS", 1)
    monkeypatch.setattr(paths, "_SLAB_VALUES", 1)
    assert_allclose(dmlsm.predict(fit, time=times)["sd"], draws.values.std(axis=(0, 1)))
    assert_allclose(dmlsm.density(fit, time=times), np.nanmean(draws, axis=(4, 5)))
    part = {"layer": "a", "actor": "Bo"}
    xr.testing.assert_allclose(dmlsm.edge_probability(fit, time=times, **part), draws.sel(part))


def test_a_part_of_a_fit_gives_that_part_of_the_answer(fit):
    expected = direct(fit)
    assert_allclose(dmlsm.predict(fit.isel(chain=1))["mean"], expected[1].mean(axis=0))
    part = fit.isel(time=[0, 3], actor=[3, 1], partner=[3, 1])
    assert_allclose(
        dmlsm.edge_probability(part), expected[:, :, :, [0, 3]][..., [3, 1], :][..., [3, 1]]
    )


def test_dropping_times_from_a_fit_keeps_its_unit_of_time(fit):
    declared = fit.copy()
    model = dmlsm.Model.from_json(fit.attrs["model"])
    declared.attrs = fit.attrs | {"model": dmlsm.Model(model.terms, time_unit=1).to_json()}
    xr.testing.assert_allclose(
        dmlsm.predict(fit.sel(time=[1, 7]), time=9),
        dmlsm.predict(declared.sel(time=[1, 7]), time=9),
    )


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"actor": "Zed"}, "no actor 'Zed'.*'Ann'"),
        ({"day": 1}, "Cannot select by 'day'"),
        ({"layer": []}, "selects nothing"),
        ({"time": slice(4, 5)}, "selects nothing"),
        ({"time": [2, 2.0]}, "given twice"),
        ({"time": "noon"}, "Cannot read 'noon'"),
    ],
)
def test_bad_labels_are_named(fit, labels, message):
    with pytest.raises(ValueError, match=message):
        dmlsm.edge_probability(fit, **labels)


def test_a_network_is_not_a_fit():
    with pytest.raises(TypeError, match="Expected a fit"):
        dmlsm.predict(dmlsm.simulate(dmlsm.joint_model(), seed=1))


def test_one_time_sets_no_unit_of_time():
    model = MODELS["joint"]
    network = dmlsm.simulate(model, actors=3, times=1, seed=1)
    fit = dmlsm.sample(model, network, draws=2, warmup=0, chains=1, seed=1, progress=False)
    with pytest.raises(ValueError, match="time_unit"):
        dmlsm.predict(fit, time=1)
