"""Start R in this process and call the functions of the .R files beside this one.

Only rpy2's low-level interface is used. Its conversion rules are lost in a new thread, and are
the user's to change.
"""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_EPOCH = pd.Timestamp(0, tz="UTC")
_SECOND = pd.Timedelta(seconds=1)


@cache
def interface() -> Any:
    """`rpy2.rinterface`, with R running."""
    try:
        from rpy2 import rinterface

        rinterface.initr()
    except Exception as error:  # a missing or mismatched R raises errors of many kinds
        raise ImportError(
            f"dmlsm_r needs R and rpy2, which did not load ({type(error).__name__}: {error}). "
            "Install R, put it on the PATH, then run: pip install rpy2. "
            "With an old R, such as 4.2, run: pip install rpy2==3.5.17"
        ) from error
    return rinterface


def require(package: str) -> None:
    """Load an R package, or say how to install it."""
    if problem := call("load_package", package)[0]:
        raise ImportError(
            f"The R package {package} did not load ({problem}). "
            f'In R, run: install.packages("{package}")'
        )


def call(function: str, *arguments: Any) -> Any:
    """Call one of our R functions. An R error becomes a ValueError."""
    functions = _functions()
    outcome = functions["attempt"](functions[function], as_r(list(arguments)))
    if len(outcome[1]):
        raise ValueError(outcome[1][0])
    return outcome[0]


def as_r(value: Any) -> Any:
    """Dicts and lists become lists, 2-D arrays matrices, and other values vectors."""
    r = interface()
    if isinstance(value, r.Sexp):
        return value
    if isinstance(value, dict):
        return r.baseenv["names<-"](as_r(list(value.values())), r.StrSexpVector(list(value)))
    if isinstance(value, list | tuple):
        return r.ListSexpVector([as_r(item) for item in value])
    if isinstance(value, np.ndarray) and value.ndim == 2:
        cells = r.FloatSexpVector(value.ravel(order="F").astype(float).tolist())
        return r.baseenv["matrix"](cells, len(value))
    return _vector(pd.Index([value] if np.ndim(value) == 0 else value))


def as_matrix(matrix: Any) -> np.ndarray:
    """An R matrix of doubles, with NaN for NA."""
    return _doubles(matrix).reshape(tuple(matrix.do_slot("dim")), order="F")


def as_index(vector: Any) -> pd.Index:
    """An R vector of labels or traits. NA is "" in text and NaN or NaT elsewhere."""
    described = call("describe_vector", vector)
    kind, zone = described[0][0], described[2][0]
    values = pd.Index(list(described[1]) if kind == "text" else _doubles(described[1]))
    if kind == "duration":
        return pd.to_timedelta(values, unit="s").round("us")
    if kind == "instant":
        instants = pd.to_datetime(values, unit="s", utc=True).round("us")
        return instants.tz_convert(None if zone in ("", "UTC") else zone)
    return values.astype(kind) if kind in ("bool", "int64") and not values.hasnans else values


def _doubles(vector: Any) -> np.ndarray:
    """R's NA is a signalling NaN, which would make NumPy warn."""
    values = np.array(vector, dtype=float)
    return np.where(np.isnan(values), np.nan, values)


@cache
def _functions() -> Any:
    base = interface().baseenv
    functions = base["new.env"](parent=base)
    for file in sorted(Path(__file__).parent.glob("*.R")):
        base["sys.source"](str(file), functions)
    return functions


def _vector(values: pd.Index) -> Any:
    r = interface()
    values = values.infer_objects()
    if isinstance(values, pd.DatetimeIndex):
        zone = str(values.tz or "UTC")
        instants = values if values.tz else values.tz_localize("UTC")
        return call("as_instants", (instants - _EPOCH) / _SECOND, zone)
    if isinstance(values, pd.TimedeltaIndex):
        return r.baseenv["as.difftime"](_vector(values / _SECOND), units="secs")
    if values.dtype.kind == "b":
        return r.BoolSexpVector(values.tolist())
    if values.dtype.kind in "iu" and all(abs(v) < 2**31 for v in values.tolist()):
        return r.IntSexpVector(values.tolist())
    # Larger whole numbers would lose digits as doubles, so they go as text.
    if values.dtype.kind == "f" or (
        values.dtype.kind in "iu" and all(abs(v) <= 2**53 for v in values.tolist())
    ):
        return r.FloatSexpVector(values.astype(float).tolist())
    text = r.StrSexpVector(["" if pd.isna(value) else str(value) for value in values])
    return _functions()["blank_to_na"](text)
