"""Models as frozen values: terms, kernels and likelihoods, with no data and no sampler."""

from dmlsm.model.kernels import Kernel, SquaredExponential
from dmlsm.model.likelihoods import Bernoulli, Likelihood
from dmlsm.model.model import Model
from dmlsm.model.presets import collapsed_model, joint_model, separate_model
from dmlsm.model.simulation import simulate
from dmlsm.model.terms import Baseline, Positions, Term

__all__ = [
    "Baseline",
    "Bernoulli",
    "Kernel",
    "Likelihood",
    "Model",
    "Positions",
    "SquaredExponential",
    "Term",
    "collapsed_model",
    "joint_model",
    "separate_model",
    "simulate",
]
