"""Compiling: for another processor, once, and where the installation cannot be written to."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import llvmlite.binding as llvm
import numba
import numpy as np
import pytest

import dmlsm
from dmlsm.model import Bernoulli
from dmlsm.sampling.gradient import expansion, tiles, tiling

SINGLE, DOUBLE = np.zeros(1, np.float32), np.zeros(1)
SUM = np.zeros(1, tiles.SUM)[0], np.zeros(1, tiles.OPERANDS), np.zeros(1, tiling.STRIP)
STEPS = np.zeros(1, expansion.STEP)
KERNELS = [
    (expansion.expand, (DOUBLE, STEPS, DOUBLE)),
    (expansion.contract, (SINGLE, STEPS, SINGLE)),
    (tiles.add_up, (*SUM, *[SINGLE] * 3)),
    (tiles.pull_back, (*SUM, *[SINGLE] * 4)),
    (Bernoulli.routines.to_residuals, (SINGLE,) * 5),
    (Bernoulli.routines.log_likelihood, (DOUBLE, SINGLE, SINGLE, DOUBLE)),
]


@pytest.mark.parametrize(("kernel", "arguments"), KERNELS, ids=[k.__name__ for k, _ in KERNELS])
def test_kernels_compile_for_arm(kernel, arguments):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        machine = llvm.Target.from_triple("aarch64-linux-gnu").create_target_machine()
    except RuntimeError:
        pytest.skip("this llvmlite has no ARM target")
    signature = tuple(map(numba.typeof, arguments))
    # Compiled afresh, as a cache holds no IR, and without numba's runtime, which suits the host.
    bare = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    fresh = numba.jit(signature, **kernel.dispatcher.targetoptions | bare)(kernel.function)
    code = fresh.inspect_llvm(signature)
    assert "llvm.x86" not in code
    module = llvm.parse_assembly(code)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    assert re.search(r"fmla\s+v\d+\.(4s|2d)", machine.emit_assembly(module))


@pytest.fixture
def run_read_only(tmp_path):
    """Run a script on a copy of the package. Files block its caches, which stops even root."""
    copy = tmp_path / "dmlsm"
    shutil.copytree(Path(dmlsm.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for module in list(copy.rglob("__init__.py")):
        module.with_name("__pycache__").touch()
    settings = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    settings |= dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "home"))

    def run(script):
        command = [sys.executable, "-c", script]
        done = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    return run


FIT = """
import dmlsm
model = dmlsm.joint_model(2, 1)
network = dmlsm.simulate(model, actors={actors}, times={times}, layers={layers}, seed=1)
for method in ("hmc", "gibbs"):
    fit = dmlsm.sample(model, network, warmup=10, draws=3, chains=2, seed=1, method=method)
    print(fit["sample_stats/lp"].values.tolist())
"""


@pytest.mark.skipif(os.name != "posix", reason="the user's cache is found through HOME")
def test_a_read_only_installation_compiles_once_and_says_so(run_read_only, tmp_path):
    script = FIT.format(actors=12, times=5, layers=2)
    first = run_read_only(script)
    assert first.stderr.count("Compiling") == 2  # once for each method
    cached = set((tmp_path / "home").rglob("*.nbc"))
    assert cached
    others = FIT.format(actors=2, times=1, layers=1) + FIT.format(actors=9, times=70, layers=3)
    later = run_read_only(script + others)
    assert "Compiling" not in later.stderr
    assert later.stdout.startswith(first.stdout), "code from the cache must give the same draws"
    assert set((tmp_path / "home").rglob("*.nbc")) == cached


def test_kernels_run_with_nowhere_to_keep_them(run_read_only, tmp_path):
    (tmp_path / "home").touch()
    script = (
        "import numpy as np; from dmlsm.model import Bernoulli;"
        "y = np.ones(1, np.float32); "
        "print(Bernoulli.routines.log_likelihood(np.zeros(1), y, y, np.zeros(0)))"
    )
    assert float(run_read_only(script).stdout) == pytest.approx(np.log(0.5))


def test_the_cache_notices_a_change_in_another_file(run_read_only, tmp_path):
    script = (
        "import numpy as np; from dmlsm.model import Bernoulli; x = np.ones(1, np.float32);"
        "Bernoulli.routines.to_residuals(x, x.copy(), x, x, x); print(x[0])"
    )
    assert float(run_read_only(script).stdout) == pytest.approx(1 / (1 + np.e), abs=1e-5)
    callee = tmp_path / "dmlsm/model/likelihoods/arithmetic.py"
    before, after = callee.read_text().split("-1 / np.log(2)")
    callee.write_text(f"{before}-2 / np.log(2){after}")  # exp(-2x) for exp(-x)
    assert float(run_read_only(script).stdout) == pytest.approx(1 / (1 + np.e**2), abs=1e-5)


def test_simd_code_needs_no_typed_pointers(run_read_only):
    script = (
        "import os; os.environ['LLVMLITE_ENABLE_IR_LAYER_TYPED_POINTERS'] = '0';"
        "import numpy as np; from dmlsm.model.kernels.basis import dense;"
        "from dmlsm.sampling.gradient.expansion import paths_of;"
        "print(paths_of(dense(np.array([[2.0, 3.0]])), np.ones((2, 1))).item())"
    )
    assert float(run_read_only(script).stdout) == 5
