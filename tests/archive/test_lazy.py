"""A large archive's draws stay on disk."""

import gc
import pickle

import numpy as np
import pytest
import xarray as xr

import dmlsm
from dmlsm import lazy
from dmlsm.archive import draws, memory_map
from dmlsm.summaries.engine import paths
from tests.summaries.conftest import prior_fit

pytestmark = pytest.mark.skipif(not memory_map.LAZY, reason="archives load whole on this system")


@pytest.fixture(scope="module")
def fit():
    return prior_fit(draws=12)


@pytest.fixture
def path(fit, tmp_path, monkeypatch):
    monkeypatch.setattr(lazy, "_SMALL_BYTES", 2000)
    monkeypatch.setattr(draws, "_CHUNK_BYTES", 2000)
    dmlsm.save(fit, tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def test_saving_and_summaries_read_a_few_draws_at_a_time(fit, path, monkeypatch):
    loaded, counts, take = dmlsm.load(path), [], lazy._Draws._take

    def counting(self, key):
        values = take(self, key)
        counts.append(values.size / np.prod(self.shape[2:]))
        return values

    monkeypatch.setattr(lazy._Draws, "_take", counting)
    monkeypatch.setattr(paths, "_SLAB_VALUES", 900)
    dmlsm.save(loaded, path)
    for summary in (dmlsm.predict, dmlsm.density, dmlsm.degree):
        xr.testing.assert_identical(summary(loaded), summary(fit))
    dmlsm.diagnose(loaded)
    dmlsm.goodness_of_fit(loaded, statistics="degree", draws=2)
    assert 0 < max(counts) <= 6
    xr.testing.assert_identical(dmlsm.load(path), fit)


def test_a_fit_outlives_its_file(fit, path):
    loaded, other = dmlsm.load(path), fit.isel(draw=[3, 1, 2, 5, 4])
    dmlsm.save(other, path)
    second = dmlsm.load(path)
    path.unlink()
    gc.collect()
    xr.testing.assert_identical(pickle.loads(pickle.dumps(loaded)), fit)
    xr.testing.assert_identical(second, other)


@pytest.mark.parametrize("kept", [0, 0.5, 1])
def test_a_file_changed_in_place_is_an_error(path, kept):
    loaded = dmlsm.load(path)
    path.write_bytes(bytes(int(kept * path.stat().st_size)))
    with pytest.raises(ValueError, match="changed since it was loaded"):
        dmlsm.density(loaded)
    del loaded
    gc.collect()


def test_damaged_draws_are_an_error_when_read(fit, path):
    content = bytearray(path.read_bytes())
    content[content.index(fit["posterior/layer_position"].values[1, 7].tobytes())] ^= 1
    path.write_bytes(content)
    loaded = dmlsm.load(path)
    with pytest.raises(ValueError, match=r"damaged.*layer_position"):
        dmlsm.density(loaded)
