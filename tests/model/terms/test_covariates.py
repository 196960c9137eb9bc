"""Covariates alone are a logistic regression."""

import numpy as np
import pytest
import statsmodels.api as sm

import dmlsm
from dmlsm.model import Baseline, Constant, Covariate, SameTrait

MODEL = dmlsm.Model(
    [Baseline(kernel=Constant(variance=25)), *map(Covariate, ("age", "rain")), SameTrait("sex")]
)
SETTINGS = {"workers": 1, "progress": False, "seed": 1}


@pytest.fixture(scope="module")
def regression():
    """A network, and the design and outcome of each of its pairs."""
    rng = np.random.default_rng(1)
    age, sex = rng.uniform(5, 70, 16), rng.choice(["F", "M"], 16)
    rain = rng.exponential(3, (2, 8))
    columns = 1, age[:, None] + age, rain[..., None, None], sex[:, None] == sex
    design = np.stack(np.broadcast_arrays(*columns), axis=-1)
    ties = np.tril(rng.logistic(size=design.shape[:4]) < design @ [0.5, -0.02, 0.2, 0.8], -1)
    network = dmlsm.from_array(1.0 * (ties | ties.swapaxes(2, 3)))
    network = network.assign(age=("actor", age), sex=("actor", sex), rain=(("layer", "time"), rain))
    pairs = np.tri(16, k=-1, dtype=bool)
    return network, design[:, :, pairs].reshape(-1, 4), 1.0 * ties[..., pairs].ravel()


@pytest.mark.parametrize("method", ["hmc", "gibbs"])
def test_coefficients_agree_with_statsmodels(regression, method):
    network, design, ties = regression
    reference = sm.Logit(ties, design).fit(disp=False)
    fit = dmlsm.sample(MODEL, network, draws=600, warmup=200, chains=2, method=method, **SETTINGS)
    table, ess = dmlsm.coefficients(fit), dmlsm.diagnose(fit).coefficients["ess_bulk"].min()
    assert table["term"].tolist() == ["age", "rain", "same sex"]
    assert ess > 200
    # With 1,920 cells, the posterior mean is within a tenth of an sd of the mode.
    gap = (table["mean"] - reference.params[1:]) / reference.bse[1:]
    assert np.abs(gap).max() < 0.1 + 4 / np.sqrt(ess)
    np.testing.assert_allclose(table["sd"], reference.bse[1:], rtol=4 / np.sqrt(2 * 200))


def test_held_out_times_are_predicted_from_their_own_covariates(regression):
    network, design, ties = regression
    is_last = np.broadcast_to(np.arange(8)[:, None] == 7, (2, 8, 120)).ravel()
    p = sm.Logit(ties[~is_last], design[~is_last]).fit(disp=False).predict(design[is_last])
    expected = -np.log(np.where(ties[is_last], p, 1 - p)).mean()
    settings = {"draws": 200, "warmup": 100, "chains": 1, **SETTINGS}
    scores = dmlsm.cross_validate(MODEL, network, horizon=1, folds=1, **settings)
    train, test = network.isel(time=slice(7)), network.isel(time=[7])
    table = dmlsm.compare_methods({"model": MODEL}, train, test, **settings)
    for found in (scores, table):
        assert found["log_loss"].item() == pytest.approx(expected, abs=0.003)
