"""Load an archive or a store."""

import os
from pathlib import Path
from typing import Any

from dmlsm.archive.files import load_file
from dmlsm.archive.store import load_store


def load(path: str | os.PathLike[str]) -> Any:
    """Read a network or a fit that `save` wrote, with its labels and their types.

    Nothing in the file is unpickled or evaluated. A large fit's draws stay on disk until they are
    needed (except on Windows), and ``fit.load()`` brings them all into memory.

    Parameters
    ----------
    path : str or path-like
        An archive, or the `store` of a run, even one that is still going.

    Returns
    -------
    xarray.Dataset or xarray.DataTree
        The network or the fit.

    Raises
    ------
    ValueError
        If the file is damaged, is not a dmlsm archive, or needs a newer dmlsm.

    Examples
    --------
    >>> import tempfile, dmlsm
    >>> network = dmlsm.datasets.published_simulation(seed=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     dmlsm.save(network, f"{folder}/network.nc")
    ...     dmlsm.load(f"{folder}/network.nc").identical(network)
    True
    """
    place = Path(path).expanduser()
    return load_store(place) if place.is_dir() else load_file(path)
