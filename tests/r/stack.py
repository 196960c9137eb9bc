import os
import shutil
import subprocess

import pytest


def needs_statnet(package):
    """Debian has neither ergm nor tergm, so only DMLSM_REQUIRE_STATNET=1 insists on them."""
    probe = ["Rscript", "-e", f"find.package('{package}')"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        required = os.environ.get("DMLSM_REQUIRE_STATNET") == "1"
        (pytest.fail if required else pytest.skip)(f"needs the R package {package}")
