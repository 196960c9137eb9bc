"""Chains that move to a processor which picks other eigenvectors."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
import xarray as xr

import dmlsm
from dmlsm import inference
from dmlsm.archive import store as stores
from dmlsm.archive.store import Store
from dmlsm.model import Baseline, Constant, Covariate, Learned, Matern, Periodic, Sociality
from dmlsm.sampling import remote
from dmlsm.sampling.running import runner
from tests.data.archives import make

KERNEL = Constant() + Periodic(4) + Matern(Learned(1, 5))
MODEL = dmlsm.Model([Baseline(kernel=KERNEL), Sociality(kernel=Periodic(4))])
NETWORK = dmlsm.simulate(MODEL, actors=5, times=8, seed=1)
SETTINGS = {"draws": 4, "warmup": 5, "thin": 2, "chains": 2, "seed": 3, "progress": False}


def run(model=MODEL, network=NETWORK, **settings):
    return dmlsm.sample(model, network, **SETTINGS | settings)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def assert_same_draws(fit, other):
    xr.testing.assert_identical(fit["posterior"].to_dataset(), other["posterior"].to_dataset())


@contextmanager
def other_processor():
    def flipped(matrix, eigh=np.linalg.eigh):
        values, vectors = eigh(matrix)
        return values, -vectors

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(np.linalg, "eigh", flipped)
        yield


@pytest.fixture
def old_store(tmp_path):
    """Make a store as release 1 did, with its chains stopped after so many iterations."""

    def make_store(iterations, **settings):
        folder, first = tmp_path / "run", inference.layout_of

        def add(self, chain, draws, add=Store.add):
            if chain.iteration <= iterations[chain.number]:
                add(self, chain, draws)

        def layout_of(model, network, statistics, **options):
            recorded = [k for k in statistics if k not in ("diverging", "energy")]
            return first(model, network, recorded, **options)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(runner, "_STRETCH_SECONDS", 0)
            patch.setattr(Store, "add", add)
            patch.setattr(inference, "layout_of", layout_of)
            run(store=folder, **settings)
        (folder / "bases.npz").unlink()
        manifest = json.loads((folder / "run.json").read_bytes()) | {"sampler_version": 1}
        del manifest["dmlsm_version"]
        (folder / "run.json").write_text(json.dumps(manifest), encoding="utf-8")
        return folder

    return make_store


@pytest.mark.parametrize("method", ["hmc", "gibbs"])
def test_a_store_resumes_in_its_own_bases(tmp_path, method):
    unbroken = run(draws=8, method=method)
    run(store=tmp_path / "run", method=method)
    with other_processor():
        assert not run(draws=8, method=method).equals(unbroken)
        resumed = run(store=tmp_path / "run", draws=8, method=method)
    xr.testing.assert_identical(resumed, unbroken)


def test_workers_use_the_bases_of_the_caller(monkeypatch):
    def elsewhere(*arguments, run_stretch=remote.run_stretch):
        remote._target.cache_clear()
        with other_processor():
            return run_stretch(*arguments)

    expected = run()
    monkeypatch.setattr(remote, "run_stretch", elsewhere)
    with ThreadPoolExecutor(1) as pool:
        xr.testing.assert_identical(run(executor=pool), expected)


@pytest.mark.parametrize("iterations", [(13, 13), (9, 10)])
def test_an_old_store_resumes_only_where_it_reproduces_its_draws(old_store, iterations):
    folder, unbroken = old_store(iterations), run(draws=8)
    before = contents(folder)
    with other_processor(), pytest.raises(ValueError, match="cannot be resumed on this machine"):
        run(store=folder, draws=8)
    assert contents(folder) == before
    run(store=folder, draws=6)
    with other_processor():
        fit = run(store=folder, draws=8)
    assert_same_draws(fit, unbroken)
    assert not {"diverging", "energy"} & set(fit["sample_stats"])
    assert (fit.attrs["dmlsm_version"], fit.attrs["resumed_by"]) == ("0.1.0", dmlsm.__version__)
    xr.testing.assert_identical(dmlsm.load(folder), fit)


def test_a_finished_old_store_answers_anywhere_and_is_unchanged(old_store):
    folder = old_store((13, 13))
    before, expected = contents(folder), dmlsm.load(folder)
    with other_processor():
        xr.testing.assert_identical(run(store=folder), expected)
    assert contents(folder) == before


@pytest.mark.parametrize(("iterations", "kept"), [((3, 4), 0), ((10, 10), 2)])
def test_an_old_store_that_cannot_be_checked_keeps_its_draws(old_store, iterations, kept):
    folder, here = old_store(iterations), run()
    moved = shutil.copytree(folder, folder.with_name("moved"))
    with pytest.warns(UserWarning, match="runs again from its start"):
        assert_same_draws(run(store=folder), here)
    with other_processor(), pytest.warns(UserWarning, match="runs again from its start"):
        fit, there = run(store=moved), run()
    assert_same_draws(fit.isel(draw=slice(kept)), here.isel(draw=slice(kept)))
    assert_same_draws(fit.isel(draw=slice(kept, None)), there.isel(draw=slice(kept, None)))


def test_an_old_store_of_a_long_series_needs_no_check(old_store, recwarn):
    network = dmlsm.simulate(MODEL, actors=3, times=65, seed=1)
    folder, unbroken = old_store((10, 10), network=network), run(network=network)
    with other_processor():
        assert_same_draws(run(network=network, store=folder), unbroken)
    assert not [warning for warning in recwarn if "runs again" in str(warning.message)]


def test_the_store_of_release_1_resumes_with_the_signs_that_made_it(tmp_path, monkeypatch):
    folder = shutil.copytree(make.FOLDER / "store", tmp_path / "run")
    before, eigh, fits = dmlsm.load(folder), np.linalg.eigh, []
    assert before.attrs["dmlsm_version"] == "0.1.0"
    for signs in 1 - 2 * np.array(list(np.ndindex(2, 2, 2))):

        def signed(matrix, signs=signs):
            values, vectors = eigh(matrix)
            return values, vectors * signs[: len(values)]

        monkeypatch.setattr(np.linalg, "eigh", signed)
        copy = shutil.copytree(folder, tmp_path / str(signs))
        try:
            fits.append(
                dmlsm.sample(
                    make.FITS["store"][0],
                    make.network(),
                    **make.SETTINGS | {"draws": 5},
                    store=copy,
                )
            )
        except ValueError as error:
            assert "cannot be resumed on this machine" in str(error)  # noqa: PT017
    (fit,) = fits
    assert_same_draws(fit.isel(draw=slice(3)), before)
    assert fit["posterior"].sizes["draw"] == 5
    assert set(fit["sample_stats"]) == set(before["sample_stats"])


def test_the_last_digit_of_a_scale_does_not_make_another_model(tmp_path):
    network = NETWORK.assign_coords(age=("actor", [31.0, 4, 58, 9, 20]))
    for draws, scale in [(4, 1 / 3), (5, np.nextafter(1 / 3, 1))]:
        model = dmlsm.Model([Baseline(), Covariate("age", scale=float(scale))])
        fit = run(model, network, store=tmp_path / "run", draws=draws)
    assert fit["posterior"].sizes["draw"] == 5


def test_a_store_reports_the_version_that_made_it(tmp_path, monkeypatch):
    monkeypatch.setattr(stores, "__version__", "0.1.7")
    run(store=tmp_path / "run")
    monkeypatch.undo()
    assert dmlsm.load(tmp_path / "run").attrs["dmlsm_version"] == "0.1.7"


def test_damaged_bases_are_an_error_and_the_remedy_works(tmp_path):
    run(store=tmp_path / "run")
    file = tmp_path / "run" / "bases.npz"
    file.write_bytes(file.read_bytes()[:-9])
    with pytest.raises(ValueError, match=r"bases\.npz is damaged"):
        run(store=file.parent, draws=6)
    file.unlink()
    xr.testing.assert_identical(run(store=file.parent, draws=6), run(draws=6))


def test_a_discarded_store_keeps_no_bases(tmp_path):
    run(store=tmp_path / "run")
    stores.discard_store(tmp_path / "run")
    shorter = NETWORK.isel(time=slice(5))
    xr.testing.assert_identical(run(network=shorter, store=tmp_path / "run"), run(network=shorter))
