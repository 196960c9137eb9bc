"""Pairs are held once each and paths may be halves, but a fit shows matrices of floats."""

import json
import pickle
import shutil
from functools import partial

import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import dmlsm
from dmlsm import inference, lazy
from dmlsm.model import Baseline, Matern, PairEffect, Positions, Reciprocity, Sociality
from dmlsm.run import layout_of
from dmlsm.sampling import target
from tests.data.archives.make import FITS, FOLDER, network
from tests.data.archives.make import SETTINGS as STORED

pytestmark = pytest.mark.filterwarnings("ignore::dmlsm.ConvergenceWarning")

ROUGH = Positions(dims=2, kernel=Matern(2, 0.5))
MODEL = dmlsm.Model([Baseline(), Sociality(), PairEffect(per_layer=True), Reciprocity(), ROUGH])
SETTINGS = {"warmup": 5, "chains": 2, "seed": 1, "thin": 1, "method": "hmc"}
MUTUAL, DIRECTED = "shared_reciprocity", "layer_directed_pair_effect"


def sample(draws=6, **more):
    return dmlsm.sample(
        MODEL, network(directed=True), draws=draws, progress=False, **SETTINGS | more
    )


@pytest.fixture(scope="module")
def fit():
    return sample()


@pytest.fixture
def all_lazy(monkeypatch):
    monkeypatch.setattr(lazy, "_SMALL_BYTES", 100)


def test_the_layout_has_each_pair_once_and_halves_only_rough_paths_with_units(fit):
    model = dmlsm.Model.from_json(fit.attrs["model"])
    layout = layout_of(model, network(directed=True), ["lp"], half=True)
    assert layout[MUTUAL] == ((3, 6), "<f2")
    assert layout[DIRECTED] == ((2, 12), "<f2")
    assert layout["shared_position"] == ((3, 4, 2), "<f2")
    assert layout["shared_sociality"] == ((3, 4), "<f4")
    assert (layout["baseline"], layout["lp"]) == (((3,), "<f4"), ((), "<f8"))


@pytest.mark.parametrize("stored", [False, True])
def test_halves_show_as_the_rounded_draws(fit, stored, all_lazy, monkeypatch, tmp_path):
    monkeypatch.setattr(inference, "layout_of", partial(_halved, layout_of))
    halves = sample(store=tmp_path / "run" if stored else None)
    dmlsm.save(halves, tmp_path / "fit.nc")
    for copy in (pickle.loads(pickle.dumps(halves)), dmlsm.load(tmp_path / "fit.nc"), halves):
        for name in (MUTUAL, DIRECTED, "shared_position"):
            rounded = fit["posterior"][name].astype(np.float16).astype(np.float32)
            assert copy["posterior"][name].dtype == np.float32
            xr.testing.assert_identical(copy["posterior"][name], rounded)
    assert_allclose(dmlsm.predict(halves)["mean"], dmlsm.predict(fit)["mean"], atol=2e-3)


def test_only_the_fast_method_holds_halves(fit):
    for own, is_rounded in [(fit, False), (sample(method="fast"), True)]:
        values = own["posterior"][MUTUAL].values
        assert np.array_equal(values, values.astype(np.float16)) == is_rounded


def test_a_draw_too_large_for_half_precision_is_an_error(monkeypatch):
    record = target.record
    monkeypatch.setattr(inference, "layout_of", partial(_halved, layout_of))
    monkeypatch.setattr(target, "record", lambda *a: record(*a) | {MUTUAL: np.full((3, 6), -7e4)})
    with pytest.raises(FloatingPointError, match=f"{MUTUAL} is beyond 65504"):
        sample()


def _halved(layout_of, model, network, statistics, half=False):
    return layout_of(model, network, statistics, True)


@pytest.mark.parametrize(
    "part",
    [
        {"actor": 2, "partner": 2},
        {"actor": [3, 0, 3], "partner": slice(None, None, -1), "draw": [5, 1]},
        {"chain": 1, "draw": 2, "partner": 0, "time": 1, "layer": [1]},
        {"actor": xr.Variable("k", [0, 1, 1]), "partner": xr.Variable("k", [2, 1, 3])},
    ],
)
def test_packed_draws_are_indexed_like_matrices(fit, part, all_lazy):
    found, expected = (own["posterior"].to_dataset().isel(part) for own in (sample(), fit))
    xr.testing.assert_identical(found, expected)


def test_other_programs_unpack_an_archive_by_its_index(fit, tmp_path):
    dmlsm.save(fit, tmp_path / "fit.nc")
    with netCDF4.Dataset(tmp_path / "fit.nc") as file:
        for name, dim, count in [(MUTUAL, "pair", 6), (DIRECTED, "directed_pair", 12)]:
            stored, cells = file["posterior"][name], file["posterior"][dim][:]
            assert (stored.dimensions[-1], len(cells)) == (dim, count)
            matrices = fit["posterior"][name].values
            assert_array_equal(stored[:], matrices[..., cells // 4, cells % 4])


@pytest.mark.parametrize("partners", [[0, 1, 2, 3], [1, 0, 2, 3], [0, 1], [2]])
def test_a_cut_or_edited_fit_is_saved_as_it_is(fit, partners, tmp_path):
    edited = fit.copy(deep=True)
    edited["posterior"][MUTUAL].values[1, -1, 2, 0, 1] += 1
    edited = edited.isel(partner=partners)
    dmlsm.save(edited, tmp_path / "fit.nc")
    xr.testing.assert_identical(dmlsm.load(tmp_path / "fit.nc"), edited)


def test_a_fit_of_version_1_is_saved_as_version_2(tmp_path):
    dmlsm.save(old := dmlsm.load(FOLDER / "directed.nc"), tmp_path / "fit.nc")
    xr.testing.assert_identical(dmlsm.load(tmp_path / "fit.nc"), old)
    with netCDF4.Dataset(tmp_path / "fit.nc") as file:
        assert (file.format_version, file["posterior"][MUTUAL].dimensions[-1]) == (2, "pair")


def test_a_store_of_version_1_resumes_and_keeps_its_matrices(tmp_path):
    folder = shutil.copytree(FOLDER / "pair_store", tmp_path / "run")
    before, settings = dmlsm.load(folder).load(), STORED | {"draws": 5, "store": folder}
    fit = dmlsm.sample(FITS["pair_store"][0], network(directed=True), **settings)
    xr.testing.assert_equal(fit["posterior"].isel(draw=slice(3)), before["posterior"])
    manifest = json.loads((folder / "run.json").read_bytes())
    record = [(name, kind, tuple(shape)) for name, (shape, kind) in manifest["layout"].items()]
    stored = np.fromfile(folder / "chain-1.draws", record)
    assert (manifest["format_version"], len(stored)) == (1, 5)
    assert_array_equal(stored[DIRECTED], fit["posterior"][DIRECTED][1])
