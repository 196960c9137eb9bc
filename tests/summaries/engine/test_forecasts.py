"""New times and layers, against closed forms."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import logit

import dmlsm
from dmlsm.model import (
    Baseline,
    Constant,
    Covariate,
    Learned,
    Matern,
    PairEffect,
    Periodic,
    Positions,
    Sociality,
    SquaredExponential,
)
from dmlsm.summaries.engine.paths import slabs
from dmlsm.summaries.engine.selection import select
from tests.summaries.conftest import prior_fit

pytestmark = pytest.mark.filterwarnings("ignore:Forecasting .* new layer|.* is mostly prior")


def values_at(fit, **labels):
    runs = [values for _, values in slabs(fit, select(fit, **labels))]
    return {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}


def assert_standard_normal(residuals):
    """Rows are independent of each other, and columns are replicates."""
    count = residuals.shape[1]
    assert np.abs(residuals.mean(axis=1)).max() < 4.5 / np.sqrt(count)
    assert np.abs(np.cov(residuals) - np.eye(len(residuals))).max() < 4.5 * np.sqrt(2 / count)


KERNELS = {
    "markov": Matern(Learned(2, 30)),
    "level": Constant(variance=Learned(0.1, 4)) + Matern(Learned(0.5, 30), variance=0.5),
    "smooth": SquaredExponential(Learned(0.3, 1), variance=Learned(0.5, 2)),
    "fixed": SquaredExponential(0.3) + Periodic(5) + Matern(4, 2.5),
    "all": Matern(Learned(1, 4), 1.5) + Matern(2) + Periodic(4.5, Learned(0.5, 2)),
}
NEW = [9, 4, -2.5, 1.5, 4.7, 40]


@pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)
def test_separate_calls_have_the_joint_conditional_distribution(kernel):
    """In two fitted layers given the fitted times, and in two new ones at all times."""
    term, times = Sociality(kernel=kernel, per_layer=True), np.r_[range(4), NEW]
    fit = prior_fit(dmlsm.Model([term]), times=range(4), draws=150)
    calls = [values_at(fit, time=[time], layer=["b", "c", "a", "d"]) for time in times]
    paths = np.concatenate([call[term.name] for call in calls], axis=2)
    for draw, own in enumerate(paths):
        drawn = term.fixed({name: float(calls[0][name][draw]) for name in term.learned}).kernel
        # Whitening in this order leaves the new times' residuals, given the fitted times, last.
        own[:] = np.linalg.solve(np.linalg.cholesky(drawn.matrix(times, times)), own)
    assert_standard_normal(paths.transpose(1, 2, 0, 3).reshape(4 * len(times), -1))


def test_a_smooth_learned_kernel_keeps_its_variance_where_the_matrix_is_singular():
    term = Sociality(kernel=SquaredExponential(Learned(0.0499, 0.05)))
    fit, times = prior_fit(dmlsm.Model([term]), times=range(20), draws=300), np.arange(21.0)
    factor = np.linalg.cholesky(SquaredExponential(0.05).matrix(times, times) + 1e-6 * np.eye(21))
    stored = fit["posterior"][term.name].values  # as the sampler's, with a little white noise
    stored[:] = factor[:20, :20] @ np.random.default_rng(2).normal(size=stored.shape)
    residuals = np.linalg.solve(factor, values_at(fit, time=times)[term.name])[:, -1]
    assert_standard_normal(residuals.reshape(1, -1))


@pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)
def test_a_time_has_the_same_draws_however_the_calls_are_cut(kernel, tmp_path, request):
    terms = [Baseline(kernel=kernel), PairEffect(kernel=kernel, per_layer=True)]
    terms += [Positions(dims=2, kernel=kernel, per_layer=True)]
    fit, times = prior_fit(dmlsm.Model(terms), draws=3), [*NEW, 2, 7, 1e15]
    whole = dmlsm.edge_probability(fit, time=times, layer=["d", "a", "c", "b"])

    def check(part, **labels):
        found = dmlsm.edge_probability(part, **labels)
        expected = whole.sel({dim: found[dim].values for dim in found.coords if dim in whole.dims})
        np.testing.assert_allclose(found, expected, atol=1e-6)

    for time in times:
        check(fit, time=[time], layer=["c", "b"])
    check(fit, time=[40, 9], layer=["a"], actor=["Cy", "Di"])
    check(fit.isel(chain=[1], draw=[2, 0]), time=[4], layer=["a", "d"])
    check(fit.sel(chain=1, draw=2), time=[4], layer=["a", "d"])
    check(fit.sel(layer=["a"]), time=[4])
    dmlsm.save(fit, tmp_path / "fit.nc")
    request.getfixturevalue("small_chunks")
    check(dmlsm.load(tmp_path / "fit.nc"), time=times[::-1], layer=["b", "d"])


def test_each_draw_is_continued_with_its_own_numbers():
    kernel = Matern(Learned(0.5, 30), variance=Learned(0.1, 10))
    fit = prior_fit(dmlsm.Model([Sociality(kernel=kernel)]), times=range(4), draws=200)
    values = values_at(fit, time=[3, 4, 9])
    paths = values["shared_sociality"]
    length, variance = (
        values[f"shared_sociality_matern_{name}"][:, None, None] for name in ("length", "variance")
    )
    memory = np.exp(-np.array([1, 5])[:, None] / length)  # the process is Markov
    residuals = (paths[:, 1:] - memory * paths[:, :-1]) / np.sqrt(variance * (1 - memory**2))
    assert_standard_normal(residuals.swapaxes(0, 1).reshape(2, -1))


def test_a_new_layer_is_drawn_from_its_prior_given_each_draw():
    kernel = Matern(Learned(0.5, 30))
    terms = [Positions(dims=1, kernel=kernel, per_layer=True, a1=3)]
    terms += [PairEffect(per_layer=True), PairEffect()]
    fit = prior_fit(dmlsm.Model(terms), times=range(3), draws=200)
    values, fitted = values_at(fit, layer=["c", "a", "d"], time=[5, 1]), values_at(fit, time=[1])
    np.testing.assert_array_equal(values["shared_pair_effect"], fitted["shared_pair_effect"])
    np.testing.assert_array_equal(
        values["layer_position"][:, 1, 1], fitted["layer_position"][:, 1, 0]
    )

    pairs = values["layer_pair_effect"][:, ::2]
    np.testing.assert_array_equal(pairs, pairs.swapaxes(2, 3))
    sd = np.sqrt(values["layer_pair_effect_constant_variance"])[:, None, None]
    assert_standard_normal(np.hstack(pairs[..., np.tri(6, k=-1, dtype=bool)] / sd))

    variance = values["layer_variance"][:, ::2]
    assert_standard_normal(np.hstack(normal_score_of_gamma(1 / variance, 3)))
    late, early = np.moveaxis(values["layer_position"][:, ::2, ..., 0], 2, 0) / np.sqrt(variance)
    memory = np.exp(-4 / values["layer_position_matern_length"])[:, None, None]
    step = (late - memory * early) / np.sqrt(1 - memory**2)
    assert_standard_normal(np.vstack([np.hstack(early), np.hstack(step)]))


def test_with_a_learned_shape_a_new_layer_borrows_the_variances_of_a_random_layer():
    model = dmlsm.Model([Positions(dims=2, per_layer=True, a1=Learned(1, 10))])
    variance = values_at(prior_fit(model, draws=200), layer=["a", "b", "c"])["layer_variance"]
    is_lender = (variance[:, :2] == variance[:, 2:]).all(axis=-1)
    assert (is_lender.sum(axis=1) == 1).all()
    assert is_lender[:, 0].mean() == pytest.approx(0.5, abs=4.5 * 0.5 / np.sqrt(400))


def normal_score_of_gamma(value, shape):
    from scipy.special import gammainc, ndtri

    return ndtri(gammainc(shape, value))


def test_uncertainty_grows_with_the_horizon():
    """With one draw repeated, the variance of the log odds is 2 (1 - exp(-2 h / length))."""
    model = dmlsm.Model([Baseline(kernel=Matern(Learned(5.999, 6), variance=2))])
    fit = prior_fit(model, times=range(4), actors=2, draws=1).isel(chain=[0], draw=[0] * 1000)
    fit["posterior"] = fit["posterior"].to_dataset().assign_coords(draw=range(1000))
    horizons = np.array([0, 1, 3, 30])
    variance = logit(dmlsm.density(fit, time=3 + horizons, layer="a").values).var(axis=(0, 1, 2))
    expected = 2 * (1 - np.exp(-horizons / 3))
    np.testing.assert_allclose(variance, expected, rtol=4.5 * np.sqrt(2 / 1000), atol=1e-12)
    assert (np.diff(dmlsm.predict(fit, time=3 + horizons)["sd"].values[0, :, 0, 1]) > 0).all()


@pytest.fixture(scope="module")
def adaptive():
    return prior_fit(dmlsm.adaptive_model(1, 2))


def test_a_forecast_does_not_depend_on_other_layers_or_on_chunks(adaptive, request):
    alone = dmlsm.density(adaptive, layer="c", time=[2, 8])
    request.getfixturevalue("small_chunks")
    among = dmlsm.density(adaptive, layer=["d", "a", "c"], time=[2, 8])
    xr.testing.assert_allclose(alone, among.sel(layer=["c"]))
    assert among["new_layer"].values.tolist() == [True, False, True]
    assert not np.allclose(among.sel(layer="c"), among.sel(layer="d"))
    assert "new_layer" not in dmlsm.density(adaptive, layer="a").coords


DAYS = pd.date_range("2024-03-01", periods=2)


@pytest.mark.parametrize(
    ("layers", "good", "label", "bad"),
    [
        (["mon", "tue"], "wed", "wed", [3, "Mon", "tue ", "", np.nan]),
        ([1, 2], 3.0, 3, ["3", 1.5, True, np.inf]),
        ([0.5, 1.0], 2, 2.0, ["2"]),
        (DAYS, "2024-03-03", pd.Timestamp("2024-03-03"), [3, "monday"]),
    ],
)
def test_a_new_layer_is_labelled_like_the_fitted_ones(layers, good, label, bad):
    fit = prior_fit(layers=layers, draws=1)
    found = dmlsm.predict(fit, layer=[good, layers[0]]).indexes["layer"]
    assert found.tolist() == [label, layers[0]]
    assert found.dtype.kind == pd.Index(layers).dtype.kind
    alone, among = dmlsm.density(fit, layer=[good]), dmlsm.density(fit, layer=[layers[0], label])
    np.testing.assert_allclose(alone, among.isel(layer=[1]), rtol=1e-6)
    for slip in bad:
        with pytest.raises(ValueError, match="has no layer"):
            dmlsm.predict(fit, layer=slip)
    with pytest.raises(ValueError, match="given twice"):
        dmlsm.predict(fit, layer=[good, label])


@pytest.fixture(scope="module")
def rainy():
    model = dmlsm.Model([Covariate("rain", centre=1)])
    return prior_fit(model, covariates={"rain": ("time", [0, 2, 5, 1])})


def test_covariates_at_new_times_are_matched_by_label(rainy):
    rain = xr.DataArray([4, 3, 9], {"time": [9, 8, 50]})
    found = dmlsm.density(rainy, time=[8, 2, 9], layer="c", covariates={"rain": rain})
    slope = rainy["posterior/shared_coefficient_rain"].values[..., None, None]
    np.testing.assert_allclose(logit(found), slope * (np.array([3, 2, 4]) - 1), atol=1e-5)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        (None, "'rain' has no value at time 8. Give it one, as in covariates="),
        ({"rain": xr.DataArray(1, {"time": 9})}, "none at those that are asked for: 8"),
        ({"rian": xr.DataArray(1)}, "no covariate 'rian'"),
        ({"rain": [1]}, "must be an xarray.DataArray"),
        ({"rain": xr.DataArray([1], dims="time")}, "no labels on 'time'"),
        ({"rain": xr.DataArray(np.ones(6), dims="actor")}, "must agree on 'actor'"),
        (xr.DataArray(1), "must be DataArrays by name"),
    ],
)
def test_faulty_covariates(rainy, covariates, message):
    with pytest.raises((ValueError, TypeError), match=message):
        dmlsm.predict(rainy, time=8, covariates=covariates)
