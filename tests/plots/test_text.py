"""Names, and not only labels, may look like mathematics."""

import io
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest

import dmlsm
from dmlsm import plots

BROKEN = r"$\frac{$"


def texts_of(axes):
    svg = io.StringIO()
    np.ravel(axes)[0].figure.savefig(svg, format="svg")
    return " ".join(ElementTree.fromstring(svg.getvalue()).itertext())


@pytest.mark.parametrize("plot", ["graph", "trajectories", "bands"])
def test_the_names_of_traits_and_quantities_stay_literal(small_fit, plot):
    trait = {BROKEN: ("actor", [1, 2, 1, 2, 1, 2, 1])}
    calls = {
        "graph": lambda: plots.graph(
            dmlsm.window_mean(small_fit).sel(layer="home").assign_coords(trait), shape=BROKEN
        ),
        "trajectories": lambda: plots.trajectories(
            dmlsm.aligned_positions(small_fit).assign_coords(trait), color=BROKEN
        ),
        "bands": lambda: plots.bands(dmlsm.density(small_fit).rename(BROKEN).drop_attrs()),
    }
    with mpl.rc_context({"svg.fonttype": "none"}):
        assert BROKEN in texts_of(calls[plot]())
