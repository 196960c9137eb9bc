"""The R package brings its own Python."""

import os
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    probe = ["Rscript", "-e", "find.package(c('reticulate', 'png'))"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        required = os.environ.get("DMLSM_REQUIRE_R") == "1"
        (pytest.fail if required else pytest.skip)("needs R, with reticulate and png")
    folder = tmp_path_factory.mktemp("a library") / "with space"
    folder.mkdir()
    env = {k: v for k, v in os.environ.items() if k != "R_SESSION_INITIALIZED"}
    command = ["R", "CMD", "INSTALL", "--no-docs", "-l", folder, ROOT / "r_bridge/rpkg"]
    subprocess.run(command, check=True, capture_output=True, env=env)
    return folder


def test_it_holds_every_file_of_the_python_package(library):
    with tarfile.open(library / "dmlsm/python/dmlsm.tar.gz") as archive:
        packed = set(archive.getnames())
    sources = [*ROOT.glob("dmlsm/**/*.*"), *ROOT.glob("r_bridge/dmlsm_r/*.*"), ROOT / "LICENSE"]
    wanted = {f"dmlsm/{p.relative_to(ROOT)}" for p in sources if "__pycache__" not in p.parts}
    assert wanted <= packed


@pytest.mark.skipif(
    not os.environ.get("DMLSM_R_INSTALL"),
    reason="downloads Python and packages, with reticulate 1.41: set DMLSM_R_INSTALL=1",
)
def test_the_first_call_sets_up_python_in_an_empty_home(library, tmp_path):
    chosen = ("RETICULATE_", "VIRTUAL_ENV", "CONDA", "PYTHON", "R_SESSION", "XDG_")
    env = {k: v for k, v in os.environ.items() if not k.startswith(chosen)}
    env |= {"HOME": str(tmp_path), "R_LIBS": str(library)}
    code = """
        net <- dmlsm::dmlsm_network(dmlsm::classroom$waves, directed = TRUE)
        cat(summary(net)$ties, reticulate::py_config()$python)
    """
    done = subprocess.run(["Rscript", "-e", code], env=env, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert done.stdout.decode().startswith(f"656 {tmp_path}")
