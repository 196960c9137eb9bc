"""Models as frozen values: terms, kernels and likelihoods, with no data and no sampler."""

from dmlsm.model.adaptive import adaptive_model
from dmlsm.model.kernels.components import Constant, Matern, Periodic, SquaredExponential
from dmlsm.model.kernels.kernel import Kernel
from dmlsm.model.learned import Learned
from dmlsm.model.likelihoods import (
    Bernoulli,
    Binomial,
    Gaussian,
    Hurdle,
    HurdleNegativeBinomial,
    Likelihood,
    NegativeBinomial,
    OrderedLogit,
    RoundedGaussian,
    StudentT,
)
from dmlsm.model.model import Model
from dmlsm.model.presets import collapsed_model, joint_model, separate_model
from dmlsm.model.simulation import simulate
from dmlsm.model.terms.covariates import Covariate
from dmlsm.model.terms.effects import Baseline, PairEffect, Reciprocity, Sociality
from dmlsm.model.terms.lagged import Lagged
from dmlsm.model.terms.positions import Positions
from dmlsm.model.terms.term import Term
from dmlsm.model.terms.traits import SameTrait

__all__ = [
    "Baseline",
    "Bernoulli",
    "Binomial",
    "Constant",
    "Covariate",
    "Gaussian",
    "Hurdle",
    "HurdleNegativeBinomial",
    "Kernel",
    "Lagged",
    "Learned",
    "Likelihood",
    "Matern",
    "Model",
    "NegativeBinomial",
    "OrderedLogit",
    "PairEffect",
    "Periodic",
    "Positions",
    "Reciprocity",
    "RoundedGaussian",
    "SameTrait",
    "Sociality",
    "SquaredExponential",
    "StudentT",
    "Term",
    "adaptive_model",
    "collapsed_model",
    "joint_model",
    "separate_model",
    "simulate",
]
