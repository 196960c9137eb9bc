"""The compiled likelihoods for counts, against SciPy and against the NumPy forms in the model."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from dmlsm.model import NegativeBinomial, RoundedGaussian

COUNTS = [0, 1, 2, 7, 100, 1e4, 1e6]
ROUNDED = [RoundedGaussian(v, cuts) for v in (0.05, 1, 50) for cuts in ("log", "linear")]
LIKELIHOODS = ROUNDED + [NegativeBinomial(shape) for shape in (0.02, 1, 50)]


def predictors(likelihood, count, reach):
    """Up to `reach` standard deviations, or units of log odds, from where the count is likely."""
    sd = np.sqrt(getattr(likelihood, "variance", 1))
    return likelihood.link(np.array(max(count, 0.5))) + sd * np.linspace(-reach, reach, 81)


NO_EXPOSURE = np.empty(0, np.float32)


def of_each_cell(routine, likelihood, predictor, count):
    """What the routine returns for each cell alone, and what it leaves in the cell's place."""
    cells, edges = predictor.reshape(-1, 1).copy(), np.float32([count])
    settings = np.array(likelihood.settings, predictor.dtype)
    if routine == "log_likelihood":
        return np.array(
            [likelihood.routines.log_likelihood(x, edges, NO_EXPOSURE, settings) for x in cells]
        ), 0
    gradients = np.zeros((len(cells), len(settings)), np.float32)
    for x, gradient in zip(cells, gradients, strict=True):
        likelihood.routines.to_residuals(x, edges, NO_EXPOSURE, settings, gradient)
    return gradients[:, 0], cells.ravel()


def derivatives(likelihood, predictor, count):
    """Of the log density, by the predictor and by the logarithm of the hyperparameter."""
    edges, step = np.array(count), 1e-3
    up, down = (
        replace(
            likelihood,
            **dict.fromkeys(likelihood.hyperparameters, likelihood.settings[0] * np.exp(s)),
        )
        for s in (step, -step)
    )
    by_number = up.log_density(edges, predictor) - down.log_density(edges, predictor)
    up, down = (likelihood.log_density(edges, predictor + s) for s in (step, -step))
    return (up - down) / (2 * step), by_number / (2 * step)


@pytest.mark.parametrize("likelihood", LIKELIHOODS, ids=repr)
def test_log_likelihood_is_exact_far_into_the_tails(likelihood):
    for count in COUNTS:
        predictor = np.r_[predictors(likelihood, count, 40), predictors(likelihood, count, 400)]
        found, _ = of_each_cell("log_likelihood", likelihood, predictor, count)
        assert_allclose(found, likelihood.log_density(np.array(count), predictor), 1e-8, 1e-13)


def test_log_likelihood_of_many_cells_matches_scipy():
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=500), rng.choice([0, 0, 1, 2, 9, np.nan], 500)
    with np.errstate(divide="ignore"):
        cuts = special.ndtr((np.log([y, y + 1]) - x) / 2)
    exact = {
        RoundedGaussian(4): np.log(cuts[1] - cuts[0]),
        NegativeBinomial(4): stats.nbinom.logpmf(y, 4, 4 / (4 + np.exp(x))),
    }
    for likelihood, expected in exact.items():
        found = likelihood.routines.log_likelihood(
            x, np.float32(y), NO_EXPOSURE, np.array(likelihood.settings)
        )
        assert found == pytest.approx(np.nansum(expected), rel=1e-12)


# The gradient only steers a trajectory, so it may be rough where a chain hardly ever is.
@pytest.mark.parametrize(("reach", "tolerance"), [(3, 1e-3), (40, 0.15)])
@pytest.mark.parametrize("likelihood", LIKELIHOODS, ids=repr)
def test_residuals_are_the_derivatives(likelihood, reach, tolerance):
    for count in COUNTS:
        predictor = predictors(likelihood, count, reach).astype(np.float32)
        by_number, residuals = of_each_cell("to_residuals", likelihood, predictor, count)
        expected = derivatives(likelihood, predictor.astype(float), count)
        floor = tolerance + count * np.exp(-15.9)  # `decay` stops at exp(-16)
        assert_allclose([residuals, by_number], expected, rtol=tolerance, atol=floor)


@pytest.mark.parametrize("likelihood", LIKELIHOODS, ids=repr)
def test_unobserved_cells_count_for_nothing(likelihood):
    predictor = np.array([-1e4, -1, 0, 3, 1e4])
    assert not of_each_cell("log_likelihood", likelihood, predictor, np.nan)[0].any()
    assert not np.any(of_each_cell("to_residuals", likelihood, np.float32(predictor), np.nan))
