"""Small networks of every kind, and fits whose predictor is known without the package's engine."""

import functools
import warnings

import numpy as np

import dmlsm
from dmlsm.model import Baseline, Constant, Sociality

QUICK = {"draws": 20, "warmup": 30, "chains": 2, "seed": 1, "workers": 1, "progress": False}
NAMES = ["foe", "stranger", "friend", "ally"]
LEVELS = [-2, -1, 0, 3]

_rng = np.random.default_rng(1)
SIGNAL = _rng.normal(size=(7, 1)) + _rng.normal(size=7) + np.zeros((2, 4, 1, 1))
_LATENT = SIGNAL + _rng.logistic(size=SIGNAL.shape)
_RANK = np.digitize(_LATENT, [-1.5, 0, 1.5])
_TRIALS = _rng.integers(0, 9, SIGNAL.shape)
_TRIALS[1, 1] = 0
_SEEN = _rng.binomial(_TRIALS, 1 / (1 + np.exp(-SIGNAL)))

# The likelihood, the ties, and how to read them.
CASES = {
    "gaussian": ("gaussian", 50 * _LATENT - 1000, {"kind": "continuous"}),
    "student_t": ("student_t", _LATENT, {"kind": "continuous"}),
    "hurdle": ("hurdle", np.where(_LATENT > 0, np.exp(_LATENT / 2), 0), {"kind": "continuous"}),
    "signed levels": ("ordinal", np.take(LEVELS, _RANK), {"levels": LEVELS}),
    "named levels": ("ordinal", np.take(NAMES, _RANK), {"levels": NAMES}),
    "binomial": ("binomial", _SEEN, {"counts": True, "exposure": _TRIALS}),
    "rates": ("negative_binomial", _SEEN, {"counts": True, "exposure": _TRIALS / 2}),
    "two modes": ("bernoulli", _LATENT[..., :4] > 0, {"two_mode": True}),
    "two-mode values": ("gaussian", _LATENT[..., :4], {"two_mode": True, "kind": "continuous"}),
}


def model_of(case):
    terms = [Baseline(kernel=Constant(variance=25)), Sociality(kernel=Constant())]
    return dmlsm.Model(terms, CASES[case][0])


def network_of(case):
    _, ties, options = CASES[case]
    with warnings.catch_warnings(action="ignore", category=dmlsm.ReadingWarning):
        return dmlsm.from_array(ties, directed="two_mode" not in options, **options)


@functools.cache
def split_of(case):
    """The last time is held out."""
    return dmlsm.hold_out(network_of(case), time=3)


@functools.cache
def fit_of(case):
    """Copy it before changing it."""
    with warnings.catch_warnings(action="ignore", category=dmlsm.ConvergenceWarning):
        return dmlsm.sample(model_of(case), split_of(case)[0], **QUICK)
