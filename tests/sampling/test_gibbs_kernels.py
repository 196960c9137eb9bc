"""The Gibbs sampler's compiled kernels, each against a few lines of NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dmlsm.sampling import gaussian, positions

N_ACTOR, N_DIM, N_TIME, M = 5, 3, 4, 2
ACTOR, PARTNER = np.tril_indices(N_ACTOR, -1)


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def test_inner_products(rng):
    paths = rng.normal(size=(2, N_ACTOR, N_DIM, N_TIME))
    expected = np.sum(paths[:, ACTOR] * paths[:, PARTNER], axis=2)
    assert_allclose(positions.inner_products(paths), expected)


def test_regression_on_partners(rng):
    paths = rng.normal(size=(N_ACTOR, N_DIM, N_TIME))
    precision, shift = rng.uniform(size=(2, len(ACTOR), N_TIME))
    own = (ACTOR == 2) | (PARTNER == 2)
    others = paths[(ACTOR + PARTNER - 2)[own]]
    gram, moment = positions.regression_on_partners(2, paths, precision, shift)
    expected = np.einsum("ut,urt,uqt->trq", precision[own], others, others)
    assert_allclose(np.moveaxis(gram, 2, 0), np.tril(expected))
    assert_allclose(moment, np.einsum("ut,urt->rt", shift[own], others))


def test_update_coefficients_is_an_over_relaxed_gaussian_step(rng):
    basis, root = rng.normal(size=(N_TIME, M)), rng.normal(size=(N_DIM, N_DIM, N_TIME))
    gram, prior = np.einsum("rst,qst->rqt", root, root), rng.uniform(1, 2, N_DIM)
    shift, (old, noise) = rng.normal(size=(N_DIM, N_TIME)), rng.normal(size=(2, N_DIM, M))
    precision = np.einsum("rqt,ti,tj->riqj", gram, basis, basis).reshape(N_DIM * M, -1)
    precision += np.diag(np.repeat(prior, M))
    mean, alpha = np.linalg.solve(precision, (shift @ basis).ravel()), gaussian.RELAXATION
    spread = np.linalg.solve(np.linalg.cholesky(precision).T, noise.ravel())
    new = old.copy()
    gaussian.update_coefficients(new, prior, gram, shift, basis, noise)
    expected = mean + alpha * (old.ravel() - mean) + np.sqrt(1 - alpha**2) * spread
    assert_allclose(new.ravel(), expected)
