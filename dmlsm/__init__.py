"""Bayesian latent space models for networks that change over time and have several layers."""

from dmlsm import datasets
from dmlsm._version import __version__
from dmlsm.archive import load, save
from dmlsm.inference import sample
from dmlsm.model import Model, collapsed_model, joint_model, separate_model, simulate
from dmlsm.network import from_array, from_edgelist, hold_out, read_edgelist
from dmlsm.summaries.functionals import density
from dmlsm.summaries.intervals import summarize
from dmlsm.summaries.prediction import edge_probability, predict
from dmlsm.summaries.scores import score

__all__ = [
    "Model",
    "__version__",
    "collapsed_model",
    "datasets",
    "density",
    "edge_probability",
    "from_array",
    "from_edgelist",
    "hold_out",
    "joint_model",
    "load",
    "predict",
    "read_edgelist",
    "sample",
    "save",
    "score",
    "separate_model",
    "simulate",
    "summarize",
]
