import shutil
import stat
import subprocess

import netCDF4
import numpy as np
import pytest
import xarray as xr

import dmlsm
from dmlsm.archive import check_writable, files


@pytest.fixture(scope="module")
def network():
    edges = np.triu(np.random.default_rng(0).integers(2, size=(2, 3, 4, 4)), 1)
    return dmlsm.from_array(
        edges + edges.swapaxes(2, 3),
        actors=["Zoë", "NA", "007", "d"],
        # Plain xarray reads nanoseconds, which pandas 2 holds unequal to any other unit.
        times=np.arange("2024-01-01", "2024-01-04", dtype="datetime64[D]").astype("datetime64[ns]"),
    )


@pytest.fixture(scope="module")
def fit(network):
    model = dmlsm.joint_model(2, 1)
    return dmlsm.sample(model, network, draws=20, warmup=5, chains=2, seed=2**100, progress=False)


@pytest.fixture
def path(fit, tmp_path):
    dmlsm.save(fit, tmp_path / "résultat 1.nc")
    return tmp_path / "résultat 1.nc"


def test_fit_comes_back_identical(fit, path):
    loaded = dmlsm.load(path)
    xr.testing.assert_identical(loaded, fit)
    assert loaded.attrs["seed"] == 2**100
    for node in fit.subtree:
        for name, variable in node.variables.items():
            assert loaded[node.path][name].dtype == variable.dtype


def test_other_groups_and_variables_are_kept(fit, path):
    more = fit.copy()
    more["extra/deeper"] = xr.Dataset({"a b": (("chain", "draw", "x y"), np.ones((2, 3, 0)))})
    dmlsm.save(more, path)
    xr.testing.assert_identical(dmlsm.load(path), more)


def test_opens_in_plain_xarray_and_arviz(fit, path):
    arviz_stats = pytest.importorskip("arviz_stats")
    with xr.open_datatree(path) as plain:
        xr.testing.assert_equal(plain, fit)
        summary = arviz_stats.summary(plain, var_names=["baseline"], round_to="none")
        assert plain["observed_data/edges"].encoding["zlib"]
    expected = fit["posterior/baseline"].mean(["chain", "draw"])
    np.testing.assert_allclose(summary["mean"], expected, atol=1e-5)


def test_opens_in_r_without_a_warning(fit, path):
    rscript = shutil.which("Rscript")
    if not rscript or subprocess.run([rscript, "-e", "library(ncdf4)"], check=False).returncode:
        pytest.skip("needs R with ncdf4")
    script = (
        "options(warn = 2); f <- ncdf4::nc_open(commandArgs(TRUE)[1]);"
        "cat(ncdf4::ncatt_get(f, 0)$seed, ncdf4::ncvar_get(f, 'posterior/baseline')[3, 2, 1],"
        "f$dim[['observed_data/actor']]$vals[3], f$dim[['observed_data/time']]$vals[1])"
    )
    output = subprocess.check_output([rscript, "-e", script, path], text=True)
    seed, baseline, actor, time = output.split()
    assert (int(seed), actor, float(time)) == (2**100, "007", 1_704_067_200)
    assert float(baseline) == pytest.approx(float(fit["posterior/baseline"][0, 1, 2]), rel=1e-5)


def test_saving_over_an_open_archive(fit, path):
    with xr.open_datatree(path) as elsewhere:
        for _ in range(3):
            dmlsm.save(dmlsm.load(path), path)
        xr.testing.assert_equal(elsewhere, fit)
    xr.testing.assert_identical(dmlsm.load(path), fit)


def test_failed_save_leaves_the_earlier_file_and_no_litter(network, path, monkeypatch):
    before = path.read_bytes()
    with pytest.raises(TypeError, match=r"'odd'.*cannot hold"):
        dmlsm.save(network.assign_coords(odd=("actor", [object()] * 4)), path)

    def full_disk(*_):
        raise RuntimeError("NetCDF: HDF error")

    monkeypatch.setattr(files, "write_group", full_disk)
    with pytest.raises(OSError, match="disk has room"):
        dmlsm.save(network, path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_permissions_and_links_survive(network, path):
    ordinary, link = path.with_name("ordinary"), path.with_name("link.nc")
    ordinary.touch()
    assert path.stat().st_mode == ordinary.stat().st_mode
    path.chmod(0o640)
    link.symlink_to(path)
    dmlsm.save(network, link)
    assert link.is_symlink()
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    assert dmlsm.load(path).identical(network)


def test_check_writable(tmp_path):
    check_writable(tmp_path / "new.nc")
    assert not list(tmp_path.iterdir())
    with pytest.raises(OSError, match="does not exist"):
        check_writable(tmp_path / "absent" / "new.nc")
    with pytest.raises(OSError, match="names a folder"):
        check_writable(tmp_path)


@pytest.mark.parametrize("kept", [0.001, 0.1, 0.5, 0.99])
def test_truncated_archive(path, kept):
    whole = path.read_bytes()
    path.write_bytes(whole[: int(kept * len(whole))])
    with pytest.raises(ValueError, match="truncated or damaged"):
        dmlsm.load(path)


def test_flipped_bit_in_the_draws(fit, path):
    content = bytearray(path.read_bytes())
    content[content.index(fit["posterior/baseline"].values[0].tobytes())] ^= 1
    path.write_bytes(content)
    with pytest.raises(ValueError, match="damaged"):
        dmlsm.load(path)


def test_newer_archive(path):
    with netCDF4.Dataset(path, "a") as file:
        file.format_version = 99
    with pytest.raises(ValueError, match=r"version 99.*Upgrade"):
        dmlsm.load(path)


def test_labels_edited_elsewhere_are_not_silently_replaced(path):
    with netCDF4.Dataset(path, "a") as file:
        file["observed_data/time"][0] = 0
    with pytest.raises(ValueError, match="changed its labels"):
        dmlsm.load(path)


def test_foreign_files(tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "text").write_text("a,b\n1,2\n")
    xr.Dataset({"rain": ("day", [1.0])}).to_netcdf(tmp_path / "weather")
    for name in ("empty", "text", "weather"):
        with pytest.raises(ValueError, match="not a dmlsm archive"):
            dmlsm.load(tmp_path / name)
    with pytest.raises(FileNotFoundError, match="no such file"):
        dmlsm.load(tmp_path / "absent")
