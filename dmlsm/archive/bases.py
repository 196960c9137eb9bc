"""The bases of a run as plain arrays. A chain's state is coefficients, which mean nothing alone."""

import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from dmlsm.archive.writing import opened, replacing
from dmlsm.model.kernels.basis import Basis, Curve

_ARRAYS = ("steps", "weights", "rows")


def write_bases(path: Path, bases: dict[str, list[Basis]]) -> None:
    """`bases` has, for each term, a basis for each component of its kernel."""
    header: dict[str, list[Any]] = {term: [] for term in bases}
    arrays: dict[str, Any] = {}
    for term, components in bases.items():
        for i, basis in enumerate(components):
            curves = [(c.learned, c.steps.start, c.steps.stop) for c in basis.curves]
            header[term].append([basis.size, curves])
            arrays |= {f"{term}/{i}/{name}": getattr(basis, name) for name in _ARRAYS}
            arrays |= {f"{term}/{i}/series-{k}": c.series for k, c in enumerate(basis.curves)}
    with replacing(path) as temporary, temporary.open("wb") as stream:
        np.savez(stream, allow_pickle=False, header=json.dumps(header), **arrays)


def read_bases(path: Path) -> dict[str, list[Basis]]:
    """Undo `write_bases`."""
    try:
        with opened(path, "rb") as file, np.load(file, allow_pickle=False) as arrays:
            return {
                term: [_basis(arrays, f"{term}/{i}", *own) for i, own in enumerate(components)]
                for term, components in json.loads(str(arrays["header"])).items()
            }
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise ValueError(
            f"{path} is damaged ({error}). Copy it again from its source, or delete it and resume "
            "on the machine that began the run."
        ) from error


def _basis(arrays: Any, key: str, size: int, spans: list[list[int]]) -> Basis:
    curves = tuple(
        Curve(learned, range(first, stop), arrays[f"{key}/series-{k}"])
        for k, (learned, first, stop) in enumerate(spans)
    )
    steps, weights, rows = (arrays[f"{key}/{name}"] for name in _ARRAYS)
    return Basis(size, steps, weights, rows, curves)
