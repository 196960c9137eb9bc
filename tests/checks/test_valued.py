"""The checks on continuous, ordinal and two-mode ties, and on counts with exposure."""

import numpy as np
import pytest

import dmlsm
from tests.valued import fit_of

ROWS = {
    "gaussian": ["edges", "mean values"],
    "hurdle": ["densities", "edges", "mean values"],
    "signed levels": ["densities", "edges", "mean levels"],
    "rates": ["densities", "edges", "mean counts"],
    "two modes": ["densities", "edges"],
    "two-mode values": ["edges", "mean values"],
}


def settled(case, method):
    """A fit whose draws are independent, so that it has converged whatever they are."""
    rng = np.random.default_rng(1)
    fit = fit_of(case).isel(draw=np.zeros(1000, dtype=int)).copy(deep=True)
    del fit["sample_stats"]
    for values in fit["posterior"].data_vars.values():
        values.values[:] = rng.uniform(0.3, 1, values.shape)
    fit.attrs["approximate"] = int(method == "fast")
    return fit


@pytest.mark.parametrize("method", ["hmc", "fast"])
@pytest.mark.parametrize("case", ROWS)
def test_diagnose_passes_settled_chains_and_fails_those_apart(case, method):
    fit = settled(case, method)
    result = dmlsm.diagnose(fit)
    assert result.converged, result.verdict
    assert result.approximate == (method == "fast")
    assert list(result.table.index[: len(ROWS[case])]) == ROWS[case]
    fit["posterior"]["baseline"].values[0] += 2
    assert not dmlsm.diagnose(fit).converged


def test_a_trend_shows_in_means_that_are_negative():
    fit = settled("gaussian", "fast")
    fit["posterior"]["baseline"].values[:, :100] += 3
    assert "trend in 8 of 8 mean values" in dmlsm.diagnose(fit).verdict
