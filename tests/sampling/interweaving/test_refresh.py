"""The steps that need no likelihood must turn independent draws of the prior into more of them."""

import numpy as np
from scipy import stats

import dmlsm
from dmlsm.model import Baseline, Constant, Learned, Matern, PairEffect, Sociality
from dmlsm.network.pairs import Undirected
from dmlsm.sampling import target
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.interweaving import hyperparameters


def test_levels_and_variances_move_and_keep_the_prior():
    level = Constant(variance=Learned(0.05, 5))
    terms = [
        Baseline(kernel=Constant(variance=2)),
        Baseline(kernel=Matern(variance=Learned(0.1, 3)) + level, per_layer=True),
        Sociality(kernel=level),
        Sociality(kernel=Constant(variance=0.5), per_layer=True),
        PairEffect(kernel=level, per_layer=True),
    ]
    cells, rng = (
        Cells(np.zeros((2, 6, 2), np.float32), np.arange(2.0), Undirected(4)),
        np.random.default_rng(1),
    )
    posterior = target.make_target(dmlsm.Model(terms), cells)
    state = target.start(rng, posterior)
    before = rng.normal(size=(3000, len(target.flattened(posterior, state)[0])))
    states = [target.with_position(posterior, state, position) for position in before]
    states = [target.refresh(rng, posterior, state) for state in states]
    after = np.array([target.flattened(posterior, state)[0] for state in states])
    assert np.mean(after != before, axis=0).min() > 0.3

    # A level is the mean of a row of coefficients, so its error shows best in their sum.
    sums = [
        np.array([state[name]["coefficients"][block.process.level].sum() for state in states])
        / np.sqrt(np.prod(block.shape[1:]))
        for name, block in posterior.blocks.items()
    ]
    for normals in (after, np.transpose(sums)):
        identity = np.eye(normals.shape[1])
        excess = (normals.T @ normals / len(normals) - identity) / np.sqrt(1 + identity)
        assert np.abs([*excess, normals.mean(axis=0)]).max() * np.sqrt(len(normals)) < 4.5


def test_a_shape_moves_and_keeps_its_prior():
    prior, rng = Learned(1, 10), np.random.default_rng(1)
    before = stats.loguniform(1, 10).rvs(5000, random_state=rng)
    log_deltas = np.log(rng.gamma(before, size=(2, len(before)))).T
    after = [
        hyperparameters.redraw_shape(rng, prior, shape, own)
        for shape, own in zip(before, log_deltas, strict=True)
    ]
    assert np.mean(~np.isclose(after, before)) > 0.5
    assert stats.kstest(after, stats.loguniform(1, 10).cdf).pvalue > 1e-3
    assert stats.kstest(stats.gamma(after).cdf(np.exp(log_deltas[:, 0])), "uniform").pvalue > 1e-3
