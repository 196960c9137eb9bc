"""The Gibbs sampler's compiled kernels, each against a few lines of NumPy."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dmlsm.model import Constant, Positions, Sociality
from dmlsm.network.pairs import TwoMode, pairs_among
from dmlsm.sampling.blocks import block_of, positions
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gibbs import conditionals, gaussian

N_ACTOR, N_DIM, N_TIME, M = 5, 3, 4, 2
# Whether the network is directed, and whether the term is.
FORMS = [(False, False), (True, False), (True, True)]


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def laid_out(network_is_directed, term_is_directed):
    """The cells, and the sending and the receiving unit of each pair."""
    pairs = pairs_among(N_ACTOR, network_is_directed)
    cells = Cells(np.zeros((1, pairs.count, N_TIME), np.float32), np.arange(float(N_TIME)), pairs)
    actor, partner = pairs.indices
    return cells, actor, partner + N_ACTOR * term_is_directed


def test_inner_products(rng):
    paths = rng.normal(size=(2, N_ACTOR, N_DIM, N_TIME))
    left, right = rng.integers(N_ACTOR, size=(2, 9))
    expected = np.sum(paths[:, left] * paths[:, right], axis=2)
    assert_allclose(positions.inner_products(paths, left, right), expected)


@pytest.mark.parametrize("form", FORMS)
def test_regression_on_partners(rng, form):
    cells, left, right = laid_out(*form)
    table, bounds = block_of(Positions(directed=form[1]), cells).neighbours
    paths = rng.normal(size=(N_ACTOR * (1 + form[1]), N_DIM, N_TIME))
    precision, shift = rng.uniform(size=(2, len(left), N_TIME))
    for unit in range(len(paths)):
        own = (left == unit) | (right == unit)
        others = paths[(left + right - unit)[own]]
        gram, moment = conditionals.regression_on_partners(
            table[bounds[unit] : bounds[unit + 1]], paths, precision, shift
        )
        expected = np.einsum("ut,urt,uqt->trq", precision[own], others, others)
        assert_allclose(np.moveaxis(gram, 2, 0), np.tril(expected))
        assert_allclose(moment, np.einsum("ut,urt->rt", shift[own], others))


@pytest.mark.parametrize("form", FORMS)
def test_socialities_stay_at_their_joint_mode_without_noise(rng, form):
    cells, left, right = laid_out(*form)
    neighbours = block_of(Sociality(directed=form[1]), cells).neighbours
    basis, units = rng.normal(size=(N_TIME, M)), np.eye(len(neighbours.bounds) - 1)
    precision, shift = rng.uniform(size=(2, 1, len(left), N_TIME))
    design = np.kron(units[left] + units[right], basis)
    gram = design.T * precision.ravel() @ design + np.eye(design.shape[1])
    mode = np.linalg.solve(gram, shift.ravel() @ design).reshape(1, -1, M)
    moved = mode.copy()
    conditionals.update_socialities(moved, neighbours, precision, shift, basis, 0 * mode)
    assert_allclose(moved, mode)


@pytest.mark.parametrize(
    "term", [Positions(dims=1), Sociality(mode="actor"), Sociality(mode="partner")], ids=str
)
def test_each_of_two_modes_regresses_on_the_other(rng, term):
    pairs, quiet = TwoMode(2, 5), SimpleNamespace(normal=lambda size: np.zeros(size))
    (term,) = replace(term, kernel=Constant()).forms(pairs)
    block = block_of(term, Cells(np.zeros((1, 10, 1), np.float32), np.zeros(1), pairs))
    state = block.start(rng, np.zeros(1)) | {"log_precision": np.zeros((1, 1))}
    (precision, shift), old = rng.uniform(size=(2, 2, 5)), state["coefficients"].ravel()

    def stepped(own, others, axis):
        mean = (shift * others).sum(axis) / (1 + (precision * others**2).sum(axis))
        return mean + gaussian.RELAXATION * (own - mean)

    if isinstance(term, Sociality):
        expected = stepped(old, 1, int(term.mode == "actor"))
    else:
        actors = stepped(old[:2], old[2:], 1)
        expected = np.r_[actors, stepped(old[2:], actors[:, None], 0)]
    cells = precision.reshape(1, 10, 1), shift.reshape(1, 10, 1)
    found = conditionals.CONDITIONALS[term.share](quiet, block, state, *cells)
    assert_allclose(found.ravel(), expected, rtol=1e-5)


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
