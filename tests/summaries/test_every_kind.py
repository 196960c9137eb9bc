"""Every kind of tie through every summary, against SciPy's distributions and xarray's sums."""

import warnings

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import expit

import dmlsm
from dmlsm.fit import model_of, network_of
from dmlsm.model import Baseline, Covariate, Lagged
from dmlsm.network import support_of, validate_network
from dmlsm.summaries import replicates
from tests.summaries.every_kind import (
    DIMS,
    KINDS,
    NAMES,
    fit_of,
    fit_to,
    network_of_kind,
    predictor_of,
)

pytestmark = pytest.mark.filterwarnings(
    "ignore:Forecasting",
    "ignore:The fit's totals",
    "ignore:The prediction for",
    "ignore:In .* cells",
)
RUNS = DIMS[:2]
EXPOSED = [kind for kind, (_, options, _) in KINDS.items() if "exposure" in options]


def by_level(fit):
    """The chance of each level of ordinal ties."""
    draws, levels = fit["posterior"], support_of(network_of(fit)).levels
    cuts = np.cumsum(
        [0 * draws["cutpoint_gap_1"], draws["cutpoint_gap_1"], draws["cutpoint_gap_2"]], 0
    )
    cuts = xr.DataArray(cuts - cuts[model_of(fit).likelihood.anchor], dims=("level", *RUNS))
    below = expit(cuts - predictor_of(fit)).transpose(*DIMS, "level")
    chances = np.diff(below, prepend=0, append=1)
    return xr.DataArray(chances, below.coords, below.dims).assign_coords(level=list(levels))


def by_hand(kind):
    """Each draw's chance of an edge, or None if it is 1, and its expected value."""
    fit = fit_of(kind)
    x, draws, data = predictor_of(fit), fit["posterior"], fit["observed_data"]
    if kind == "binomial":
        return -np.expm1(data["exposure"] * np.log(expit(-x))), expit(x) * data["exposure"]
    if kind in EXPOSED:
        usual = data["exposure"].where(data["edges"].notnull()).median()
        mean, shape = np.exp(x) * data["exposure"] / usual, draws["count_shape"]
        return xr.apply_ufunc(stats.nbinom.sf, 0 * x, shape, shape / (shape + mean)), mean
    if kind == "count":
        growth = draws["count_amount"] * np.exp(draws["count_slope"] * x)
        return expit(x), expit(x) * (1 + 1 / (1 / growth + 1 / draws["count_ceiling"]))
    if kind == "hurdle":
        growth = ((1 + np.log1p(np.exp(x))) / (1 + np.log(2))) ** draws["amount_power"]
        return expit(x), expit(x) * draws["amount_mean"] * growth
    if "levels" in kind:
        chances = by_level(fit)
        return 1 - chances.sel(level=0, drop=True), xr.dot(chances, chances["level"])
    if kind in ("gaussian", "student_t"):
        likelihood = model_of(fit).likelihood
        return None, likelihood.location + likelihood.spread / 3 * x
    return expit(x), expit(x)


def assert_same(found, expected, rtol=1e-5):
    assert_allclose(found, expected.transpose(*found.dims), rtol=rtol, atol=1e-7)


def between_wards(cells, how):
    """Sums or means over the cells of each pair of wards."""
    wards = cells.coords.get("partner_ward", cells["ward"]).values
    rows, columns = cells["ward"].values, wards
    blocks = [
        [how(cells.isel(actor=rows == a, partner=columns == b)) for b in np.unique(columns)]
        for a in np.unique(rows)
    ]
    return np.moveaxis(blocks, (0, 1), (-2, -1))


@pytest.mark.parametrize("kind", KINDS)
def test_summaries_are_sums_of_what_the_likelihood_implies(kind, small_chunks):
    fit, (chance, mean) = fit_of(kind), by_hand(kind)
    found, directed = dmlsm.predict(fit), network_of(fit).attrs["directed"]
    mean, weight = (x.transpose(*DIMS) for x in (mean, mean if chance is None else chance))
    way = {"direction": "out"} if directed else {}
    assert_same(found["mean"], mean.mean(RUNS), rtol=1e-9)
    assert_same(found["sd"], mean.std(RUNS), rtol=1e-4)
    assert_same(dmlsm.strength(fit, **way), mean.sum("partner", min_count=1))
    assert_same(dmlsm.expected_count(fit, partner=[1, 3], time=2), mean.sel(partner=[1, 3], time=2))
    assert_same(dmlsm.window_mean(fit), weight.mean("time"))
    assert_same(dmlsm.functional(fit, np.sum), weight.sum(DIMS[4:]))
    means = between_wards(weight, lambda cells: cells.mean(DIMS[4:]))
    assert_allclose(dmlsm.group_contact(fit, "ward"), means, rtol=1e-5)
    sums = between_wards(mean.isel(time=[0]), lambda cells: cells.sum("partner").mean("actor"))
    assert_allclose(dmlsm.contact_matrix(fit, "ward", time=[0]), sums, rtol=1e-5)
    if chance is None:
        assert "nonzero" not in found
        for summary in dmlsm.density, dmlsm.degree, dmlsm.edge_probability:
            with pytest.raises(ValueError, match="none is exactly 0"):
                summary(fit)
    else:
        assert_same(found.get("nonzero", found["mean"]), chance.mean(RUNS))
        assert_same(dmlsm.density(fit), chance.mean(DIMS[4:]))
        assert_same(dmlsm.degree(fit, **way), chance.sum("partner", min_count=1))


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_forecast_with_memory_after_saving(kind, tmp_path):
    fit = fit_of(kind, memory=True)
    dmlsm.save(fit, tmp_path / "fit.nc")
    given = {"exposure": 3} if kind in EXPOSED else {}
    where = {"time": [3, 5], "layer": ["b", "c"], "present": [1, 2, 4]} | given
    found = dmlsm.predict(dmlsm.load(tmp_path / "fit.nc"), **where)
    alone = dmlsm.predict(fit, **where | {"time": 5, "layer": "b"})
    assert_allclose(alone["mean"], found["mean"].sel(time=[5], layer=["b"]), rtol=1e-5)
    exists = found["mean"].notnull()
    assert exists.any("partner").all(("layer", "time")).values.tolist() == [1, 1, 0, 1, 0]
    drawn = dmlsm.posterior_predictive(fit, draws=2, seed=1, **where)
    assert_array_equal(drawn["edges"].notnull().all("replicate"), exists)
    one = validate_network(drawn.isel(replicate=0, drop=True))
    assert support_of(one) == support_of(network_of(fit))
    assert len(np.unique(drawn["edges"].values[:, exists])) > 1
    if kind == "binomial":
        assert drawn["edges"].max() == 3 == one["exposure"]


@pytest.mark.parametrize("kind", ["binomial", "signed levels", "student_t", "two-mode exposed"])
@pytest.mark.parametrize("most_cells", [0, 2**23])
def test_replicates_scatter_about_the_prediction(kind, most_cells, monkeypatch):
    monkeypatch.setattr(replicates, "_WHOLE_CELLS", most_cells)
    fit, mean = fit_of(kind), by_hand(kind)[1].mean(RUNS)
    errors = dmlsm.posterior_predictive(fit, draws=80, seed=1)["edges"] - mean
    assert_array_equal(errors[0].isnull(), network_of(fit)["edges"].isnull())
    scores = errors.mean("replicate") / errors.std("replicate") * np.sqrt(80)
    assert 0.5 < (scores**2).mean() < 2


@pytest.mark.parametrize("kind", ["signed levels", "named levels"])
def test_ordinal_ties_have_a_probability_for_each_level(kind, small_chunks):
    found = dmlsm.predict(fit_of(kind))["probability"]
    assert found["level"].values.tolist() == (NAMES if "named" in kind else [-2, 0, 1, 5])
    assert_same(found, by_level(fit_of(kind)).mean(RUNS))
    table = dmlsm.edge_table(fit_of(kind))
    assert_allclose(
        table[[f"probability_{level}" for level in found["level"].values]].sum(axis=1), 1
    )


def test_a_table_keeps_the_digits_of_continuous_ties(tmp_path):
    table = dmlsm.edge_table(fit_of("student_t"), path=tmp_path / "ties.csv")
    written = np.genfromtxt(tmp_path / "ties.csv", delimiter=",", names=True)
    assert_allclose(written["observed"], table["observed"], rtol=0, atol=1e-4)


def test_a_forecast_takes_the_exposure_that_it_is_for():
    fit = fit_of("exposed")
    for where in {"time": 4}, {"layer": "c"}:
        with pytest.raises(ValueError, match="takes the exposure that it is for"):
            dmlsm.density(fit, **where)
    rate = dmlsm.predict(fit, time=[2, 4, 5], exposure=1)["mean"]
    assert rate.sel(actor=4, partner=1).notnull().all()  # not watched at time 2
    hours = xr.DataArray([7.0, 0.5, 9], {"time": [5, 4, 8]})
    found = dmlsm.predict(fit, time=[2, 4, 5], exposure=hours)
    fitted = network_of(fit)["exposure"].sel(time=2)
    assert_array_equal(found["exposure"].sel(time=2), fitted)
    assert_allclose(found["mean"], (rate * found["exposure"]).where(found["exposure"] > 0))
    assert_allclose(found["mean"].sel(time=5), 7 * rate.sel(time=5))
    later = network_of(fit).isel(time=[2], actor=[3, 0], partner=[3, 0]).assign_coords(time=[4])
    ids = {"time": 4, "actor": [1, 4], "partner": [1, 4], "exposure": later}
    assert dmlsm.expected_count(fit, **ids).isnull().all()
    with pytest.raises(ValueError, match="none for pairs in layer 'a', time 4"):
        dmlsm.expected_count(fit, **ids | {"actor": 2})


@pytest.mark.parametrize(
    ("kind", "exposure", "message"),
    [
        ("count", 2, "has no exposure"),
        ("exposed", -1, "from 0 up"),
        ("exposed", np.inf, "from 0 up"),
        ("exposed", xr.DataArray([1], {"time": [77]}), "Check its labels"),
        ("exposed", xr.DataArray([1, 2, 3, 4, 5], dims="actor"), "both ways round"),
        ("binomial", 1.5, "whole numbers"),
    ],
)
def test_a_bad_exposure_is_refused(kind, exposure, message):
    with pytest.raises(ValueError, match=message):
        dmlsm.predict(fit_of(kind), exposure=exposure)


def test_memory_says_when_steps_on_the_way_have_no_exposure():
    fit, scans = fit_of("binomial", memory=True), xr.DataArray([0, 4], {"time": [4, 5]})
    with pytest.warns(UserWarning, match="no exposure for pairs in layer 'a', time 4"):
        skipped = dmlsm.predict(fit, time=5, exposure=scans.sel(time=5))
    assert_allclose(skipped["mean"], dmlsm.predict(fit, time=5, exposure=scans)["mean"])
    assert abs(skipped["mean"] - dmlsm.predict(fit, time=5, exposure=4)["mean"]).max() > 0.01


def test_each_mode_has_degrees_groups_and_positions():
    fit, (chance, mean) = fit_of("two-mode exposed"), by_hand("two-mode exposed")
    found = dmlsm.degree(fit, mode="partner")
    assert found["partner_ward"].values.tolist() == list("zxx")
    assert_same(found, chance.sum("actor"))
    assert_same(dmlsm.strength(fit, mode="partner"), mean.sum("actor"))
    groups = dmlsm.group_contact(fit, "ward", partner_by={1: "one", 3: None, 9: None})
    assert_same(groups.sel(group="y").squeeze(), chance.sel(actor=[2, 4], partner=1).mean("actor"))
    actors, partners = (dmlsm.aligned_positions(fit, mode=mode) for mode in DIMS[4:])
    draws = fit["posterior"]
    products = xr.dot(draws["shared_position"], draws["shared_partner_position"], dim="shared_dim")
    products = products.where(network_of(fit)["present"].any("layer"))
    assert_allclose(xr.dot(actors, partners, dim="dim"), products, atol=1e-5)
    table = dmlsm.edge_table(fit)
    assert len(table) == network_of(fit)["edges"].count()
    assert (table["actor"] == table["partner"]).any()
    with pytest.raises(ValueError, match="mode='partner'"):
        dmlsm.degree(fit, "in")
    with pytest.raises(ValueError, match="Pass partner_by"):
        dmlsm.contact_matrix(fit, dict.fromkeys(range(1, 6), "all"))
    with pytest.raises(ValueError, match="has one mode"):
        dmlsm.degree(fit_of("binary"), mode="partner")


@pytest.mark.parametrize(("kind", "shift"), [("gaussian", 1000), ("hurdle", 0)])
def test_another_unit_gives_the_same_summaries_rescaled(kind, shift):
    network = network_of_kind(kind).assign_coords(age=("actor", [3.0, 1, 4, 1, 5]))
    terms = [Baseline(), Covariate("age"), Lagged("tie"), Lagged("shared_partners", half_life=2)]
    model = dmlsm.Model(terms, KINDS[kind][0])
    fit, other = (
        fit_to(own, model) for own in (network, network.assign(edges=shift + 50 * network["edges"]))
    )
    first, second = (dmlsm.predict(own, time=[2, 6]) for own in (fit, other))
    assert_allclose((second["mean"] - shift) / 50, first["mean"], rtol=1e-4, atol=1e-5)
    assert_allclose(second["sd"] / 50, first["sd"], rtol=1e-4)
    ratios = dmlsm.coefficients(other)["sd"] / dmlsm.coefficients(fit)["sd"]
    assert_allclose(ratios, [50 if kind == "gaussian" else 1, 1, 1])


def test_a_huge_predictor_gives_a_finite_mean_count_from_float32_tiles(monkeypatch):
    monkeypatch.setattr("dmlsm.summaries.engine.sweep._DOUBLE_VALUES", 0)
    fit = fit_of("count").copy(deep=True)
    fit["posterior"]["baseline"].values[:] = [-2000, 0, 100, 2000]
    fit["posterior"]["count_slope"].values[:] = 1
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "overflow|invalid")
        found = dmlsm.predict(fit).sel(layer="a", actor=1, partner=3)
    assert np.isfinite(found.to_array()).all()
    assert_allclose(found["mean"][2:], 1 + fit["posterior"]["count_ceiling"].mean(), 1e-5)
