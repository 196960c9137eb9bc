"""What xarray makes of a fit is either still a fit, or refused."""

from pathlib import Path

import pytest
import xarray as xr

import dmlsm
from dmlsm.fit import network_of, sealed, validate_fit
from dmlsm.trials.methods import _saw_more
from tests.data.archives.make import VERSIONS

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
ARCHIVE = Path(__file__).parent / "data" / "archives" / "joint.nc"
SPOILT = {
    "mean": lambda fit: fit.mean(("chain", "draw")),
    "median": lambda fit: fit.median("draw"),
    "std": lambda fit: fit.std("chain"),
    "max": lambda fit: fit.sel(chain=0).max("draw"),
    "mean over time": lambda fit: fit.mean("time"),
    "doubled": lambda fit: fit * 2,
    "negated": lambda fit: fit * -1,
    "shifted": lambda fit: fit + 1,
    "joined": lambda fit: xr.concat([fit, fit], "chain"),
    "twice": lambda fit: xr.concat([fit, fit], "chain", data_vars="minimal"),
}


@pytest.fixture(params=["new", "unsealed"])
def fit(request):
    if request.param == "new":
        return request.getfixturevalue("small_fit")
    old = dmlsm.load(ARCHIVE)  # made into what a pickle from release 1 holds
    del old.attrs["fitted"], old["sample_stats"]["checksum"]
    return old


@pytest.mark.parametrize("name", SPOILT)
def test_what_is_computed_from_a_fit_is_refused(fit, name):
    with pytest.raises(ValueError, match="no longer a fit"):
        dmlsm.predict(SPOILT[name](fit))


def test_parts_of_a_fit_are_fits(small_fit):
    for part in ({"chain": 1}, {"draw": [3, 3, 1]}, {"time": [1]}, {"layer": 0}, {"actor": [1, 2]}):
        validate_fit(small_fit.isel(part))
    xr.testing.assert_equal(
        dmlsm.predict(small_fit.isel(chain=1, drop=True)), dmlsm.predict(small_fit.isel(chain=[1]))
    )
    chains = [small_fit.isel(chain=[0]), small_fit.isel(chain=[1])]
    joined = xr.concat(chains, "chain", data_vars="minimal")
    xr.testing.assert_equal(dmlsm.predict(joined), dmlsm.predict(small_fit))


def test_a_cut_fit_is_not_tested_on_what_it_saw(fit):
    network = network_of(fit)
    last = network.indexes["time"][-1]
    cut = fit.isel(time=slice(-1))
    with pytest.raises(ValueError, match="before it was cut"):
        dmlsm.compare_methods({"cut": cut}, *dmlsm.hold_out(network, time=last))
    with pytest.warns(UserWarning, match=f"saw the time {last} before it was cut"):
        dmlsm.predict(sealed(fit).isel(time=slice(-1)), time=last)


@pytest.mark.filterwarnings("error::UserWarning", "ignore::dmlsm.ConvergenceWarning")
def test_cutting_off_what_was_held_out_is_harmless(small_fit):
    train, test = dmlsm.hold_out(network_of(small_fit), time=8)
    settings = {"draws": 3, "warmup": 3, "chains": 1, "seed": 1, "workers": 1, "progress": False}
    cut = dmlsm.sample(dmlsm.joint_model(2, 2), train, **settings).sel(time=slice(5))
    assert dmlsm.compare_methods({"cut": cut}, train, test)["unpredicted"].item() == 0


@pytest.mark.parametrize(
    "name", [name for name, version in VERSIONS.items() if version == 1 and name.endswith(".nc")]
)
def test_the_likelihood_tells_whether_a_fit_without_a_record_was_cut(name):
    fit = dmlsm.load(ARCHIVE.parent / name)
    assert not _saw_more(fit)
    assert _saw_more(fit.isel(time=slice(-1)))
