"""Small networks of every kind, their fits, and the distributions of their ties by SciPy."""

import functools
import warnings

import numpy as np
from scipy import special, stats

import dmlsm
from dmlsm.fit import model_of as fitted_model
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
    directed = None if "two_mode" in CASES[case][2] else True
    terms = [
        Baseline(kernel=Constant(variance=25)),
        Sociality(kernel=Constant(), directed=directed),
    ]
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


class Law:
    """The predictive distribution of some cells of a case's fit."""

    def __init__(self, case, cells, exposure=_TRIALS / 2):
        fit, self.name = fit_of(case), CASES[case][0]
        posterior, likelihood = fit["posterior"], fitted_model(fit).likelihood
        values = {name: array.astype(float) for name, array in posterior.data_vars.items()}
        paths = [own for name, own in values.items() if name.endswith("sociality")]
        if len(paths) == 1:
            sender, receiver = (paths[0].isel(role=k, drop=True) for k in (0, 1))
            paths = [sender, receiver.rename(actor="partner")]
        frame = fit["observed_data"]["edges"].notnull() * 0
        x = (frame + values["baseline"] + sum(paths)).transpose("chain", "draw", *frame.dims)
        x = x.values.reshape(-1, *cells.shape)[:, cells]

        def drawn(name):
            return values[name].values.reshape(-1, 1)

        self.chance = 1  # that the value is from `frozen`, and not a hurdle's zero
        match self.name:
            case "bernoulli":
                self.frozen = stats.bernoulli(special.expit(x))
            case "binomial":
                self.frozen = stats.binom(_TRIALS[cells], special.expit(x))
            case "negative_binomial":
                shape, mean = drawn("count_shape"), exposure[cells] / likelihood.per * np.exp(x)
                self.frozen = stats.nbinom(shape, shape / (shape + mean))
            case "gaussian":
                mean = likelihood.location + likelihood.spread / 3 * x
                self.frozen = stats.norm(mean, drawn("noise_sd"))
            case "student_t":
                mean = likelihood.location + likelihood.spread / 3 * x
                self.frozen = stats.t(drawn("degrees_of_freedom"), mean, drawn("noise_scale"))
            case "hurdle":
                growth = ((1 + np.logaddexp(0, x)) / (1 + np.log(2))) ** drawn("amount_power")
                shape, self.chance = drawn("amount_shape"), special.expit(x)
                self.frozen = stats.gamma(shape, scale=drawn("amount_mean") * growth / shape)
            case "ordinal":
                gaps = [0 * drawn("cutpoint_gap_1"), *(drawn(f"cutpoint_gap_{k}") for k in (1, 2))]
                cuts = np.cumsum(gaps, axis=0)
                below = special.expit(cuts - cuts[likelihood.anchor] - x)
                levels = LEVELS if case == "signed levels" else range(4)
                self.frozen = Levels(levels, np.diff(below, axis=0, prepend=0, append=1))
        self.mean = (self.chance * self.frozen.mean()).mean(axis=0)

    def by_draw(self, y):
        density = (getattr(self.frozen, "pmf", None) or self.frozen.pdf)(y)
        return (
            np.where(y == 0, 1 - self.chance, self.chance * density)
            if self.name == "hurdle"
            else density
        )

    def density(self, y):
        return self.by_draw(y).mean(axis=0)

    def cdf(self, y):
        return (self.chance * self.frozen.cdf(y) + (1 - self.chance) * (y >= 0)).mean(axis=0)


class Levels:
    def __init__(self, levels, chances):
        self.levels, self.chances = np.reshape(levels, (-1, 1, 1)), chances

    def pmf(self, y):
        return (self.chances * (self.levels == y)).sum(axis=0)

    def cdf(self, y):
        return (self.chances * (self.levels <= y)).sum(axis=0)

    def mean(self):
        return (self.chances * self.levels).sum(axis=0)
