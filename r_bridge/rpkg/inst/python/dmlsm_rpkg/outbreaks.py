"""An outbreak's runs as bytes that R can keep, and its arguments as R gives them."""

import tempfile
from pathlib import Path
from typing import Any

import xarray as xr

from dmlsm.archive.groups import read_group, write_group
from dmlsm.archive.library import LIBRARY_LOCK, creating
from dmlsm_rpkg.labels import Labels


def is_outbreak(value: Any) -> bool:
    return isinstance(value, xr.Dataset) and "run" in value.dims and "final_size" in value


def pack(result: xr.Dataset) -> bytearray:
    with tempfile.TemporaryDirectory() as folder:
        with creating(path := Path(folder, "runs.nc")) as root:
            write_group(root, result, {})
        return bytearray(path.read_bytes())


def unpack(data: bytearray) -> xr.Dataset:
    import netCDF4

    with LIBRARY_LOCK, netCDF4.Dataset("runs", memory=bytes(data)) as root:
        return read_group(root, lambda stored, _: stored[...])


def typed(given: Any, labels: Labels, dim: str | None = "actor") -> Any:
    """Scenarios or index cases, with the network's labels in place of R's text for them."""
    if isinstance(given, dict):
        known = {key: key for key in ("layer", "time", "actor", "partner")}
        known |= dict.fromkeys(("immunise", "remove", "actors", "within", "between"), "actor")
        return {key: typed(value, labels, known.get(key)) for key, value in given.items()}
    if isinstance(given, list):
        return [typed(value, labels, dim) for value in given]
    return labels.from_text(dim, [given])[0] if dim and isinstance(given, str) else given
