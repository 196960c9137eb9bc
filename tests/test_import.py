import subprocess
import sys

HEAVY = {"arviz", "arviz_base", "arviz_stats", "matplotlib", "networkx", "numba", "rpy2", "scipy"}


def test_import_loads_no_heavy_library():
    script = "import sys, dmlsm; print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    loaded = {name.partition(".")[0] for name in output.split()}
    assert "dmlsm" in loaded
    assert not loaded & HEAVY
