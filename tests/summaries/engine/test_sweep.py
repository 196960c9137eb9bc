import numpy as np
import pytest
from numpy.testing import assert_allclose

import dmlsm
from dmlsm.summaries.engine import sweep
from dmlsm.summaries.engine.selection import select


@pytest.mark.parametrize(("limit", "error"), [(2**24, 1e-12), (0, 2e-6)])
@pytest.mark.usefixtures("small_chunks")
def test_bands_in_either_precision(any_fit, direct_probability, monkeypatch, limit, error):
    monkeypatch.setattr(sweep, "_DOUBLE_VALUES", limit)
    moments, over = dmlsm.predict(any_fit), ["chain", "draw"]
    assert_allclose(moments["mean"], direct_probability.mean(over), rtol=0, atol=error)
    assert_allclose(moments["sd"], direct_probability.std(over), rtol=0, atol=error)
    expected = direct_probability.mean(["actor", "partner"])
    assert_allclose(dmlsm.density(any_fit), expected, rtol=0, atol=error)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.usefixtures("small_chunks")
def test_tiles_stand_for_every_pair_of_every_draw_once(make_fit, directed):
    fit, visits = make_fit(directed=directed), np.zeros((10, 4, 6, 6))

    def visit(tile):
        visits[tile.draws, tile.times, tile.actors, tile.partners] += tile.copies

    sweep.sweep(fit, select(fit), visit)
    whole = visits if directed else (visits + visits.swapaxes(2, 3)) / 2
    assert (whole == 1 - np.eye(6)).all()
