"""Terms and likelihoods as a user would write them, outside the package."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import gammaln

from dmlsm.model import Covariate, Learned, Likelihood, Term


@dataclass(frozen=True)
class Poisson(Likelihood):
    support = "count"

    def log_density(self, edges, predictor):
        return edges * predictor - np.exp(predictor) - gammaln(edges + 1)

    def mean(self, predictor):
        return np.exp(predictor)

    def draw(self, rng, predictor):
        return rng.poisson(np.exp(predictor))


@dataclass(frozen=True)
class ZeroInflated(Likelihood):
    """Two hyperparameters: the chance that a cell is watched, and the rate at a predictor of 0."""

    watched: Learned = field(default_factory=lambda: Learned(0.3, 0.95))
    rate: Learned = field(default_factory=lambda: Learned(0.5, 3))

    support = "count"

    def log_density(self, edges, predictor):
        watched, rate = self.value("watched", predictor), self.value("rate", predictor)
        seen = np.log(watched) + Poisson().log_density(edges, predictor + np.log(rate))
        return np.where(edges == 0, np.logaddexp(seen, np.log1p(-watched)), seen)

    def mean(self, predictor):
        return self.value("watched", predictor) * self.value("rate", predictor) * np.exp(predictor)

    def draw(self, rng, predictor):
        counts = rng.poisson(self.value("rate", predictor) * np.exp(predictor))
        return counts * (rng.random(predictor.shape) < self.value("watched", predictor))


@dataclass(frozen=True)
class Nearness(Term):
    """Minus the squared distance in a plane."""

    units = ("actor", "axis")

    @property
    def sizes(self):
        return {"axis": 2}

    @property
    def name(self):
        return f"{self.scope}_point"

    def contribution(self, values, actors, partners):
        points = self.paths(values)
        return -np.sum((points[..., actors, None, :] - points[..., None, partners, :]) ** 2, -1)

    def gradient(self, values, weights):
        points, both = self.paths(values), weights + weights.swapaxes(-1, -2)
        return 2 * (both @ points - both.sum(-1, keepdims=True) * points)


@dataclass(frozen=True)
class Gravity(Covariate):
    """A covariate whose effect levels off. Its gradient is left to finite differences."""

    def contribution(self, values, actors, partners):
        return np.tanh(super().contribution(values, actors, partners))
