"""Figures in matplotlib, drawn from summaries.

Every function takes `ax` and returns it. Without `ax`, it makes a pyplot figure and returns one
Axes for a single panel, or an array of them for several.
"""

from dmlsm.plots.boxes import score_boxes
from dmlsm.plots.chains import trace
from dmlsm.plots.curves import calibration, roc
from dmlsm.plots.effects import coefficients
from dmlsm.plots.graphs import graph
from dmlsm.plots.heatmaps import matrices
from dmlsm.plots.histograms import pit
from dmlsm.plots.intervals import bands
from dmlsm.plots.outbreaks import final_sizes, outbreak_curves
from dmlsm.plots.positions import trajectories
from dmlsm.plots.rankings import scores
from dmlsm.plots.replicates import goodness_of_fit

__all__ = [
    "bands",
    "calibration",
    "coefficients",
    "final_sizes",
    "goodness_of_fit",
    "graph",
    "matrices",
    "outbreak_curves",
    "pit",
    "roc",
    "score_boxes",
    "scores",
    "trace",
    "trajectories",
]
