import numpy as np
import pytest
from arviz_stats.base import array_stats

from dmlsm.summaries.mixing import measure


@pytest.mark.parametrize("n_draw", [4, 7, 10, 13, 301])
def test_it_agrees_with_arviz(n_draw):
    series = np.random.default_rng(1).normal(size=(12, 3, n_draw))
    for draw in range(1, n_draw):
        series[..., draw] += np.linspace(-0.9, 1, 12)[:, None] * series[..., draw - 1]
    series[::2] = series[::2].round(1)  # a rejected proposal makes a tie
    found = measure(series)
    np.testing.assert_allclose(found["rhat"], array_stats.rhat(series, method="rank"))
    np.testing.assert_allclose(found["ess_bulk"], array_stats.ess(series, method="bulk"))
    tail = array_stats.ess(series, method="tail", prob=(0.05, 0.95))
    np.testing.assert_allclose(found["ess_tail"], tail)
