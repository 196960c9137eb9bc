"""Save and load whole archives."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from dmlsm.archive.groups import read_group, write_group
from dmlsm.archive.library import LIBRARY_LOCK, creating
from dmlsm.archive.memory_map import MappedArchive, damaged
from dmlsm.archive.writing import opened, replacing
from dmlsm.fit import FORMAT_VERSION, model_of, sealed, validate_fit
from dmlsm.network import validate_network
from dmlsm.network.exposure import EXPOSURE, as_covariate, has_exposure
from dmlsm.network.pairs import is_two_mode
from dmlsm.network.presence import as_own_variable, presence_name
from dmlsm.network.support import BINARY, COUNT, support_of

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_NETWORK_GROUPS = {"network": "/", "fit": "/observed_data"}
_PRESENCE, _EXPOSURE = "dmlsm_presence", "dmlsm_exposure"


def save(obj: xr.Dataset | xr.DataTree, path: str | os.PathLike[str]) -> None:
    """Write a network or a fit as netCDF-4.

    The file opens in plain xarray, ArviZ and R's ncdf4. An earlier file at `path` is replaced
    only once the new one is whole.

    Parameters
    ----------
    obj : xarray.Dataset or xarray.DataTree
        A network or a fit.
    path : str or path-like
        Where to write, by convention a name that ends in ``.nc``.

    See Also
    --------
    load : Read it back, with an example.
    """
    if isinstance(obj, xr.DataTree):
        validate_fit(obj)
        content, groups = "fit", {node.path: node.to_dataset(inherit=False) for node in obj.subtree}
    elif isinstance(obj, xr.Dataset):
        validate_network(obj)
        content, groups = "network", {"/": obj}
    else:
        raise TypeError(f"save takes a network or a fit, then a path. Got a {type(obj).__name__}.")
    network = groups[_NETWORK_GROUPS[content]]
    is_plain = content == "network" and _suits_version_1(network)
    stamp = {
        "dmlsm_content": content,
        "format_version": np.int32(1 if is_plain else FORMAT_VERSION),
    }
    if name := presence_name(network):
        stamp[_PRESENCE] = name
    if has_exposure(network):
        stamp[_EXPOSURE] = EXPOSURE
    with replacing(path) as temporary:
        try:
            with creating(temporary) as root:
                write_group(root, groups.pop("/"), stamp)
                for name, dataset in groups.items():
                    write_group(root.createGroup(name), dataset, {})
        except TypeError as error:
            raise _unstorable(content, error) from error
        except (OSError, RuntimeError) as error:
            raise OSError(
                f"Cannot write {path} ({error}). Check that the disk has room. "
                "Any earlier file there is unchanged."
            ) from error


def check_storable(network: xr.Dataset) -> None:
    """Refuse, before a long run, a network that could not be part of a saved fit."""
    import netCDF4

    for name in network.variables:
        if "/" in str(name):
            raise ValueError(
                f"A fit cannot hold a name with a slash, but the network has {name!r}. "
                f"Rename it: network.rename({{{name!r}: {str(name).replace('/', '_')!r}}})."
            )
    labels_only = network.assign(edges=((), 0.0, network["edges"].attrs))
    with LIBRARY_LOCK, netCDF4.Dataset("trial", "w", diskless=True) as root:
        try:
            write_group(root, labels_only, {})
        except TypeError as error:
            raise _unstorable("network", error) from error


def load_file(path: str | os.PathLike[str]) -> Any:
    """The network or the fit that `save` wrote."""
    with LIBRARY_LOCK:
        archive = _open(path)
        content = _check_stamp(archive.root.__dict__, path)
        try:
            groups = {group.path: read_group(group, archive.draws) for group in _walk(archive.root)}
            for stamp, as_own in ((_PRESENCE, as_own_variable), (_EXPOSURE, as_covariate)):
                if stamp not in archive.root.__dict__:  # dmlsm 0.1 gave the name no meaning
                    groups[_NETWORK_GROUPS[content]] = as_own(groups[_NETWORK_GROUPS[content]])
            loaded = groups["/"] if content == "network" else xr.DataTree.from_dict(groups)
        except (OSError, RuntimeError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise damaged(path, error.__cause__ or error) from error
    if isinstance(loaded, xr.DataTree):
        model_of(loaded)  # which refuses a part that is not defined here
        return sealed(loaded)
    return loaded


def is_netcdf(path: str | os.PathLike[str]) -> bool:
    """Tell from its first bytes whether a file is netCDF-4, whatever it is called."""
    file = Path(path).expanduser()
    if not file.is_file():
        return False
    with opened(file, "rb") as stream:
        return stream.read(len(_SIGNATURE)) == _SIGNATURE


def _suits_version_1(network: xr.Dataset) -> bool:
    is_new = is_two_mode(network) or has_exposure(network)
    return not is_new and support_of(network) in (BINARY, COUNT)


def _open(path: str | os.PathLike[str]) -> MappedArchive:
    file = Path(path).expanduser()
    if not file.exists():
        raise FileNotFoundError(f"Cannot read {path}: there is no such file.")
    if not is_netcdf(file):
        raise ValueError(
            f"{path} is not a dmlsm archive: it is not a netCDF-4 file. "
            "Archives come from dmlsm.save and `dmlsm fit`."
        )
    try:
        return MappedArchive(file)
    except (OSError, RuntimeError, AttributeError) as error:
        raise damaged(path, getattr(error, "strerror", error)) from error


def _check_stamp(attrs: dict[str, Any], path: str | os.PathLike[str]) -> str:
    content, version = attrs.get("dmlsm_content"), attrs.get("format_version")
    if not isinstance(content, str) or not isinstance(version, np.integer):
        raise ValueError(
            f"{path} is not a dmlsm archive: it is netCDF that dmlsm.save did not write. "
            "Open it with xarray.open_datatree."
        )
    if version > FORMAT_VERSION or content not in ("network", "fit"):
        raise ValueError(
            f"{path} comes from a newer dmlsm: it has format version {version}, and this one "
            f"reads up to {FORMAT_VERSION}. Upgrade dmlsm."
        )
    return content


def _walk(group: Any) -> Iterator[Any]:
    yield group
    for child in group.groups.values():
        yield from _walk(child)


def _unstorable(content: str, cause: object) -> TypeError:
    return TypeError(
        f"Cannot save the {content}: {cause}, which an archive cannot hold. "
        "Convert it to text, a number or a date."
    )
