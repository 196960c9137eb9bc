"""On networks drawn from the prior of adaptive_model, 90% intervals hold the truth 90% of the time.

Quantities of one network are dependent, so each network gives one share, and the error comes from
the spread of these shares.
"""

import numpy as np
import pandas as pd

import dmlsm
from dmlsm.model.model import likelihood_of, predictor, suited_to

N_NETWORK, N_LAYER, N_ACTOR, TIMES = 24, 2, 6, np.array([0.0, 1, 2, 5])
EMPTY = dmlsm.from_array(np.zeros((N_LAYER, len(TIMES), N_ACTOR, N_ACTOR)), times=TIMES)
MODEL = suited_to(dmlsm.adaptive_model(2, 1, time_unit=1), EMPTY)
EVERYONE, (ACTOR, PARTNER) = np.arange(N_ACTOR), np.tril_indices(N_ACTOR, -1)


def quantities(values):
    """Groups of identified quantities, each [draw, ...]."""
    log_odds = predictor(MODEL, values, EVERYONE, EVERYONE)[..., ACTOR, PARTNER]
    return {
        "log odds of seen cells": log_odds[:, :, :-1],
        "log odds ahead": log_odds[:, :, -1],
        "contrasts of pairs": np.diff(log_odds, axis=3),
        "changes in time": np.diff(log_odds, axis=2),
        "learned numbers": np.transpose([values[k] for term in MODEL.terms for k in term.learned]),
    }


def covered_shares(seed):
    rng, values = np.random.default_rng(seed), {}
    for term in MODEL.terms:
        values |= term.draw_prior(rng, N_LAYER, TIMES, N_ACTOR)
    edges = likelihood_of(MODEL).draw(rng, predictor(MODEL, values, EVERYONE, EVERYONE)[0])
    edges = np.tril(edges, -1).astype(float)
    edges[:, -1] = np.nan
    network = dmlsm.from_array(edges + edges.swapaxes(2, 3), times=TIMES)
    fit = dmlsm.sample(
        MODEL, network, warmup=100, draws=250, chains=1, seed=seed, workers=1, progress=False
    )
    draws = quantities({name: x.values[0] for name, x in fit["posterior"].data_vars.items()})
    shares = {}
    for name, truth in quantities(values).items():
        # With these plotting positions, independent draws cover exactly 90%, however few they are.
        low, high = np.quantile(draws[name], [0.05, 0.95], axis=0, method="weibull")
        shares[name] = np.mean((low < truth) & (truth < high))
    return shares


def test_intervals_cover_within_monte_carlo_error():
    shares = pd.DataFrame(map(covered_shares, range(N_NETWORK)))
    report = shares.agg(["mean", "sem"])
    assert (abs(shares.mean() - 0.9) < 3.5 * shares.sem()).all(), report
    assert (shares.sem() < 0.04).all(), report
