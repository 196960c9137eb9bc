"""Find a data file in the user's folder, or download it once."""

import os
from pathlib import Path
from typing import NamedTuple


class DataFile(NamedTuple):
    """A published file, kept in its data set's `folder` under the last part of its `url`."""

    folder: str
    url: str
    sha256: str


def locate(file: DataFile) -> Path:
    """The path of a checked copy: the one under DMLSM_DATA, or else one in the user's cache."""
    import pooch

    relative = Path(file.folder, file.url.rpartition("/")[2])
    folder = os.environ.get("DMLSM_DATA")
    own = Path(folder).expanduser() / relative if folder else None
    if own and own.is_file():
        # Not left to pooch, which would overwrite the user's file if it differed.
        if pooch.file_hash(str(own)) != file.sha256:
            raise ValueError(
                f"{own} differs from the published file: its SHA-256 is not {file.sha256}. "
                f"Replace it with {file.url}, or read your own version with dmlsm.read_edgelist."
            )
        return own
    cached = Path(pooch.os_cache("dmlsm")) / relative
    try:
        return Path(pooch.retrieve(file.url, file.sha256, fname=cached.name, path=cached.parent))
    except (OSError, ValueError) as error:  # no connection, or a wrong checksum
        place = own or f"{cached}, or as {relative} in a folder that DMLSM_DATA names"
        raise OSError(
            f"Could not download {file.url}. Get the file another way and save it as {place}. "
            f"The cause: {error}"
        ) from error
