import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from dmlsm import summarize

VALUES = np.random.default_rng(1).gamma(2, size=(3, 2, 50))
DRAWS = xr.DataArray(VALUES, {"time": [4, 5, 9]}, ("time", "chain", "draw"))


@pytest.mark.parametrize(("options", "tail"), [({}, 0.025), ({"prob": 0.5}, 0.25)])
def test_summarize_matches_numpy(options, tail):
    summary, pooled = summarize(DRAWS, **options), VALUES.reshape(3, -1)
    assert list(summary["time"]) == [4, 5, 9]
    assert_allclose(summary["mean"], pooled.mean(axis=1))
    assert_allclose(summary["sd"], pooled.std(axis=1))
    assert_allclose(summary["lower"], np.quantile(pooled, tail, axis=1))
    assert_allclose(summary["median"], np.median(pooled, axis=1))
    assert_allclose(summary["upper"], np.quantile(pooled, 1 - tail, axis=1))


def test_a_missing_draw_is_not_skipped():
    summary = summarize(DRAWS.where((DRAWS["time"] != 5) | (DRAWS["draw"] > 0)))
    assert (summary.to_dataarray().isnull().values == [False, True, False]).all()


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="prob must lie between 0 and 1"):
        summarize(DRAWS, 95)
    with pytest.raises(ValueError, match="no draws"):
        summarize(DRAWS.mean(["chain", "draw"]))
    with pytest.raises(TypeError, match="array of draws"):
        summarize(VALUES)
