"""Whitening is a change of variables, so its gradient must carry the Jacobian."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dmlsm
from dmlsm.network.pairs import pairs_among
from dmlsm.sampling import target
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.whitening import Whitening, geometry_of, rescale, unwhiten, whiten


@pytest.fixture
def problem():
    rng, pairs = np.random.default_rng(1), pairs_among(35, False)  # several runs
    edges = rng.integers(2, size=(2, pairs.count, 4)).astype(np.float32)
    posterior = target.make_target(dmlsm.adaptive_model(2, 2), Cells(edges, np.arange(4.0), pairs))
    position, shapes = target.flattened(posterior, target.start(rng, posterior), np.float32)
    geometry = geometry_of(posterior)
    information = rng.exponential(3, int(geometry.rows["stop"][-1])).astype(np.float32)
    return posterior.density, position, shapes, Whitening(geometry, information, np.eye(1))


def test_gradient_is_that_of_the_density_of_the_white_coordinates(problem):
    density, position, shapes, whitening = problem
    n_coefficient = len(whitening.information)

    def log_density(white):
        z, slopes = white.astype(np.float32), white.astype(np.float32)
        slopes[:n_coefficient] = 1
        unwhiten(z, whitening)
        unwhiten(slopes, whitening)
        z, jacobian = z.astype(float), np.log(slopes[:n_coefficient], dtype=float).sum()
        return density.log_prior(z, shapes) + density.log_likelihood(z) + jacobian

    gradient = np.empty_like(position)
    with density.gradient(shapes) as own:
        own.at(gradient, position)
    whiten(position, gradient, whitening)
    chosen = [*range(0, n_coefficient, 397), *range(n_coefficient, len(position))]
    steps = 0.01 * (np.array(chosen)[:, None] == np.arange(len(position)))
    expected = [(log_density(position + h) - log_density(position - h)) / 0.02 for h in steps]
    assert_allclose(gradient[chosen], expected, rtol=0.01, atol=0.02)


def test_unwhitening_undoes_it(problem):
    _, position, _, whitening = problem
    moved = position.copy()
    whiten(moved, np.zeros_like(moved), whitening)
    assert not np.allclose(moved, position)
    unwhiten(moved, whitening)
    assert_allclose(moved, position, rtol=1e-5)


def test_exact_rescaling_agrees_and_gives_the_jacobian(problem):
    _, position, _, whitening = problem
    single, double = position.copy(), position.astype(float)
    whiten(single, np.zeros_like(single), whitening)
    jacobian = rescale(double, whitening, True)
    assert_allclose(double, single, rtol=1e-5)
    assert jacobian == pytest.approx(np.log(double / position).sum())
    assert rescale(double, whitening, False) == pytest.approx(jacobian)
    assert_allclose(double, position, rtol=1e-12)
