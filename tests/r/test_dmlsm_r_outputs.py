"""What needs no R: recorded outputs of the real packages, covariates and the forecast rule."""

import json
import os
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

import dmlsm
import dmlsm_r
from dmlsm.network.pairs import pairs_among
from dmlsm_r import rivals
from dmlsm_r.covariates import covariates
from dmlsm_r.outputs import ergm_probability, latentnet_probability
from dmlsm_r.slices import Outcome, SliceFits
from tests import visitors

RECORDED = json.loads((Path(__file__).parent / "recorded" / "outputs.json").read_text())
GAP = abs(np.subtract.outer(range(7), range(7))).astype(float)


def recorded_ergm(name):
    record = RECORDED[f"ergm_{name}"]
    coefficients = np.array([np.nan if c == "NA" else float(c) for c in record["coefficients"]])
    probability = ergm_probability(
        np.array(record["changes"]), coefficients, pairs_among(7, name == "directed")
    )
    return np.array(record["edges"], float), coefficients, probability


def regression_on_gap(y):
    gap, seen = GAP[: len(y), : len(y)], ~np.isnan(y)
    fit = sm.Logit(y[seen], sm.add_constant(gap[seen])).fit(disp=0)
    return np.where(gap > 0, 1 / (1 + np.exp(-fit.params[0] - fit.params[1] * gap)), np.nan)


@pytest.mark.parametrize("name", ["undirected", "directed", "redundant"])
def test_ergm_fills_both_triangles_and_missing_pairs(name):
    y, coefficients, probability = recorded_ergm(name)
    assert np.isnan(y[0, 1])
    assert np.isnan(coefficients).any() == (name == "redundant")
    assert_allclose(probability, regression_on_gap(y), atol=1e-6)


def test_an_infinite_coefficient_touches_only_its_own_pairs():
    y, coefficients, probability = recorded_ergm("isolate")
    assert coefficients[-1] == -np.inf
    assert_array_equal([probability[6, :6], probability[:6, 6]], 0)
    assert_allclose(probability[:6, :6], regression_on_gap(y[:6, :6]), atol=1e-6)


def test_a_pair_that_ergm_left_out_is_an_error():
    changes = np.array(RECORDED["ergm_undirected"]["changes"])[1:]
    with pytest.raises(ValueError, match="no probability for 2 cells"):
        ergm_probability(changes, np.zeros(2), pairs_among(7, False))


@pytest.mark.parametrize("kind", ["undirected", "directed"])
def test_latentnet_gives_the_mean_over_its_draws(kind):
    record = RECORDED[f"latentnet_{kind}"]
    predicted = np.array(record["predicted"])
    probability = latentnet_probability(predicted, pairs_among(len(predicted), kind == "directed"))
    assert_allclose(probability, np.where(GAP > 0, record["expected"], np.nan), atol=1e-9)


def from_pairs(pairs):
    """Three actors, from [layer, time, pair]."""
    pairs = np.array(pairs, float)
    y = np.zeros((*pairs.shape[:2], 3, 3))
    y[..., [0, 0, 1], [1, 2, 2]] = y[..., [1, 2, 2], [0, 0, 1]] = pairs
    return dmlsm.from_array(y)


def test_covariates_use_neither_the_slice_itself_nor_later_times():
    n = np.nan
    network = from_pairs(
        [
            [[1, 0, 0], [0, n, 1], [1, 1, 1], [1, 1, 1]],
            [[0, 0, n], [0, 1, n], [1, n, n], [0, 0, 0]],
            [[0, 0, n], [0, 1, n], [0, n, n], [0, 0, 0]],
        ]
    )
    found = covariates(network["edges"].values, 0, 2, np.full((3, 3), 0.3))
    assert {name: x[np.triu_indices(3, 1)].tolist() for name, x in found.items()} == {
        "previous": [0, 0.3, 1],
        "history": [0.5, 0, 0.5],
        "other_layers": [0.5, 1, 0.75],
    }


def run_slices(only_unobserved):
    """Each slice's first pair decides: with an edge there, the fit times out."""

    def fit(slice_):
        if slice_["edges"][0, 1]:
            raise TimeoutError("Too slow.")
        return Outcome("fitted", np.nanmean(slice_["edges"]))

    held = [np.nan] * 3
    network = from_pairs(
        [
            [held, [0, 1, 1], [0, 0, 1], [0, 0, 0], [1, 0, 0], held],
            [held, held, [1, 1, 1], [0, 1, 1], held, [0, 1, 0]],
        ]
    )
    with pytest.warns(dmlsm_r.SliceWarning, match="1 empty, 1 timeout|1 timeout, 1 empty"):
        return SliceFits(network, fit, lambda _, source: source.probability, 1).run(only_unobserved)


def test_forecasts_come_from_the_latest_earlier_fit():
    result = run_slices(False)
    assert result["status"].values.tolist() == [
        ["unobserved", "fitted", "fitted", "empty", "timeout", "forecast"],
        ["unobserved", "forecast", "complete", "fitted", "forecast", "fitted"],
    ]
    assert_allclose(result["mean"][0, 1:, 0, 1], [2 / 3, 1 / 3, 0.5 / 4, 1.5 / 4, 1 / 3], rtol=1e-6)
    assert result["message"][1, 1] == "From layer 0, time 1."


def test_only_unobserved_skips_fits_and_changes_no_prediction():
    some, every = run_slices(True), run_slices(False)
    done = some["status"] != "skipped"
    assert done.values.tolist() == [[True] * 6, [True, True, False, True, True, False]]
    assert_array_equal(some["mean"], every["mean"].where(done))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"formula": 3}, "formula must be text"),
        ({"timeout": 0}, "timeout must be"),
        ({"only_unobserved": "no"}, "only_unobserved must be True or False"),
        ({"timeout": "60"}, "timeout must be"),
        ({"seed": -1}, "seed must be"),
        ({"estimate": "mle"}, "estimate must be"),
        ({"control": "fast"}, "control must be"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(ValueError, match=words):
        dmlsm_r.ergm(from_pairs([[[0, 1, 1]]]), **options)


@pytest.mark.parametrize("rival", [dmlsm_r.ergm, dmlsm_r.latentnet])
def test_other_kinds_of_tie_are_refused(rival):
    with pytest.raises(ValueError, match="holds counts"):
        rival(from_pairs([[[0, 1, 1]]]).assign_attrs(counts=1))
    with pytest.raises(ValueError, match="holds continuous ties"):
        rival(dmlsm.from_array(np.ones((1, 1, 3, 3)), kind="continuous"))
    with pytest.raises(ValueError, match="is two-mode"):
        rival(dmlsm.from_array(np.eye(3)[None, None], two_mode=True))


def test_without_r_the_error_says_what_to_install(tmp_path):
    script = "import dmlsm, dmlsm_r; dmlsm_r.ergm(dmlsm.from_array([[[[0, 1], [1, 0]]]]))"
    (tmp_path / "rpy2.py").write_text("raise ValueError('r_home is None')")
    paths = os.pathsep.join([str(tmp_path), str(Path(dmlsm_r.__file__).parents[1])])
    done = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert "ImportError: dmlsm_r needs R and rpy2" in done.stderr
    assert "then run: pip install rpy2." in done.stderr


@pytest.mark.filterwarnings("ignore::dmlsm_r.SliceWarning")
@pytest.mark.parametrize("package", ["ergm", "latentnet"])
def test_rivals_predict_only_the_pairs_that_exist(package, monkeypatch):
    sent = []

    def call(name, slice_, *_, **__):
        if name == "check":
            return None
        sent.append(slice_["vertices"]["vertex.names"].tolist())
        assert slice_["covariates"]["history"].shape == slice_["edges"].shape
        return Outcome("fitted", np.full(slice_["edges"].shape, 0.3))

    monkeypatch.setattr(rivals, "RProcess", lambda _: nullcontext(SimpleNamespace(call=call)))
    result = getattr(dmlsm_r, package)(visitors.network(), seed=1)
    assert_array_equal(result["mean"].notnull(), visitors.EXISTS)
    assert result["status"][1, 3] == "skipped"
    assert sent[0] == visitors.ACTORS[: 6 if package == "ergm" else 7]
