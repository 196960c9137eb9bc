"""Files of every format version must open for good. When a test here fails, mend the code."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.special import expit

import dmlsm
from dmlsm.model.earlier import with_stored_priors
from dmlsm.model.model import suited_to
from tests.data.archives import make
from tests.data.archives.make import FITS, FOLDER


def kept(name):
    numbers = json.loads((FOLDER / name).with_suffix(".json").read_text(encoding="utf-8"))
    return {key: np.array(values, dtype=float) for key, values in numbers.items()}


@pytest.mark.parametrize("name", FITS)
def test_a_fit_predicts_what_it_did(name):
    fit = dmlsm.load(FOLDER / name)
    assert (fit.attrs["format_version"], fit.attrs["partial"]) == (make.VERSIONS[name], 0)
    found = make.numbers(fit)
    for key, expected in kept(name).items():
        assert_allclose(found[key], expected, rtol=1e-4, atol=1e-6, err_msg=key)


@pytest.mark.parametrize("name", FITS)
def test_a_fit_keeps_its_network_and_its_model(name):
    fit, network = dmlsm.load(FOLDER / name), make.fitted_network(name)
    xr.testing.assert_identical(fit["observed_data"].to_dataset(), network)
    # As text, since the scale of a covariate may differ in its last digit between machines.
    stored = dmlsm.Model.from_json(fit.attrs["model"])
    assert str(stored) == str(with_stored_priors(suited_to(FITS[name][0], network), stored))


def test_an_old_fit_is_guarded_like_a_new_one():
    fit = dmlsm.load(FOLDER / "joint.nc")
    one = dmlsm.predict(fit.isel(chain=0, drop=True))
    xr.testing.assert_equal(one, dmlsm.predict(fit.isel(chain=[0])))
    with pytest.raises(ValueError, match="no longer a fit"):
        dmlsm.predict(fit.mean("chain"))
    with pytest.warns(UserWarning, match="before it was cut"):
        dmlsm.predict(fit.isel(time=slice(1, None)), time=fit["observed_data"]["time"].values[0])


def test_a_network_keeps_its_dates_and_traits():
    network = dmlsm.load(FOLDER / "network.nc")
    xr.testing.assert_identical(network, make.dated_network())
    assert str(network.indexes["time"].tz) == "Europe/Paris"
    assert network["staff"].dtype == bool


def test_plain_xarray_and_numpy_give_the_same_predictions(tmp_path):
    copy = shutil.copy(FOLDER / "joint.nc", tmp_path)
    with xr.open_dataset(copy, group="posterior") as draws:
        shared, own = draws["shared_position"].values, draws["layer_position"].values
        total = draws["baseline"].values[..., None, None] + shared @ shared.swapaxes(-1, -2)
    mean = expit(total[:, :, None] + own @ own.swapaxes(-1, -2)).mean(axis=(0, 1))
    mean[..., range(4), range(4)] = np.nan
    assert_allclose(mean.ravel(), kept("joint.nc")["mean"], rtol=1e-4)


def test_every_kind_of_part_is_in_an_archive():
    stored = "".join(dmlsm.load(FOLDER / name).attrs["model"] for name in FITS)
    classes = {name for name in dmlsm.model.__all__ if name[0].isupper()}
    lacking = {name for name in classes if f'"kind": "{name}"' not in stored}
    assert lacking == {"Kernel", "Likelihood", "Term"}
