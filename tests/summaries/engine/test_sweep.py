import time

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import dmlsm
from dmlsm.summaries.engine import sweep
from dmlsm.summaries.engine.selection import select
from tests.data.archives.make import FOLDER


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


def test_threads_change_no_digit(monkeypatch):
    fit = dmlsm.load(FOLDER / "adaptive.nc").isel(draw=[0, 1, 2, 1, 0])
    exact, results = dmlsm.predict(fit), []
    for name, value in {"_DOUBLE_VALUES": 0, "_TILE_CELLS": 32, "_BAND_ACTORS": 2}.items():
        monkeypatch.setattr(sweep, name, value)
    for cores in (1, 3):
        monkeypatch.setattr(sweep, "available_cores", lambda cores=cores: cores)
        results.append(dmlsm.predict(fit).assign(density=dmlsm.density(fit)))
    xr.testing.assert_identical(*results)
    xr.testing.assert_allclose(results[1][list(exact)], exact, atol=1e-5)


def test_tiles_of_one_time_come_in_order_and_errors_arrive(monkeypatch):
    fit, seen = dmlsm.load(FOLDER / "joint.nc"), {}
    monkeypatch.setattr(sweep, "_DOUBLE_VALUES", 0)
    monkeypatch.setattr(sweep, "_TILE_CELLS", 1)
    monkeypatch.setattr(sweep, "available_cores", lambda: 4)

    def read(tile):
        time.sleep(0.02 * (tile.draws.start == 0))
        seen.setdefault(tile.times.start, []).append(tile.draws.start)
        if (tile.times.start, tile.draws.start) == (2, 5):
            raise KeyError("the last")

    with pytest.raises(KeyError, match="the last"):
        sweep.sweep(fit, select(fit), read)
    assert seen == {moment: list(range(6)) for moment in range(3)}
