"""Bayesian latent space models for networks that change over time and have several layers."""

import importlib
from typing import TYPE_CHECKING

from dmlsm import datasets
from dmlsm._version import __version__
from dmlsm.archive import load, save
from dmlsm.checks.comparison import compare, loo
from dmlsm.checks.convergence import ConvergenceWarning, Diagnostics, diagnose
from dmlsm.checks.goodness import goodness_of_fit
from dmlsm.checks.regression import history_regression
from dmlsm.description import describe
from dmlsm.epidemics.simulation import outbreak
from dmlsm.epidemics.summary import summarize_outbreak
from dmlsm.inference import sample
from dmlsm.model import (
    Model,
    adaptive_model,
    collapsed_model,
    joint_model,
    separate_model,
    simulate,
)
from dmlsm.network import from_array, hold_out
from dmlsm.readers import (
    ReadingWarning,
    add_actors,
    from_edgelist,
    from_groups,
    from_networkx,
    read_edgelist,
    read_matrices,
    read_network,
    to_networkx,
)
from dmlsm.reporting.page import report
from dmlsm.summaries.alignment import aligned_positions
from dmlsm.summaries.custom import functional
from dmlsm.summaries.degrees import degree, strength
from dmlsm.summaries.functionals import density, window_mean
from dmlsm.summaries.groups import contact_matrix, group_contact
from dmlsm.summaries.intervals import summarize
from dmlsm.summaries.parameters import coefficients, hyperparameters
from dmlsm.summaries.prediction import edge_probability, expected_count, predict
from dmlsm.summaries.replicates import posterior_predictive
from dmlsm.summaries.scoring.predictive import pit, predictive_interval, score_counts
from dmlsm.summaries.scoring.scores import score
from dmlsm.summaries.spaces import dimension_variances, shared_fraction
from dmlsm.summaries.table import edge_table
from dmlsm.trials.cross_validation import cross_validate
from dmlsm.trials.methods import compare_methods

if TYPE_CHECKING:
    from dmlsm import plots

__all__ = [
    "ConvergenceWarning",
    "Diagnostics",
    "Model",
    "ReadingWarning",
    "__version__",
    "adaptive_model",
    "add_actors",
    "aligned_positions",
    "coefficients",
    "collapsed_model",
    "compare",
    "compare_methods",
    "contact_matrix",
    "cross_validate",
    "datasets",
    "degree",
    "density",
    "describe",
    "diagnose",
    "dimension_variances",
    "edge_probability",
    "edge_table",
    "expected_count",
    "from_array",
    "from_edgelist",
    "from_groups",
    "from_networkx",
    "functional",
    "goodness_of_fit",
    "group_contact",
    "history_regression",
    "hold_out",
    "hyperparameters",
    "joint_model",
    "load",
    "loo",
    "outbreak",
    "pit",
    "plots",
    "posterior_predictive",
    "predict",
    "predictive_interval",
    "read_edgelist",
    "read_matrices",
    "read_network",
    "report",
    "sample",
    "save",
    "score",
    "score_counts",
    "separate_model",
    "shared_fraction",
    "simulate",
    "strength",
    "summarize",
    "summarize_outbreak",
    "to_networkx",
    "window_mean",
]


if not TYPE_CHECKING:  # where it would let any misspelt name pass

    def __getattr__(name: str) -> object:
        """Load `dmlsm.plots`, and matplotlib with it, on first use."""
        if name == "plots":
            return importlib.import_module("dmlsm.plots")
        raise AttributeError(f"module 'dmlsm' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
