"""Vectors as bytes: doubles, or UTF-8 strings that each end in NUL. See R/columns.R."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Node = dict[str, Any]


def pack_numbers(values: Any) -> bytearray:
    return bytearray(np.asarray(values, dtype=float).tobytes(order="F"))


def unpack_numbers(data: bytearray) -> NDArray:
    values = np.frombuffer(data, dtype=float)
    # R's NA is a signalling NaN, on which NumPy's arithmetic warns.
    return np.where(np.isnan(values), np.nan, values)


def pack_text(values: Iterable[Any]) -> bytearray:
    return bytearray("".join(f"{value}\0" for value in values).encode())


def unpack_text(data: bytearray) -> list[str]:
    return data.decode().split("\0")[:-1]


def decode_column(node: Node) -> pd.Index:
    """Whole numbers become integers, because R users write 500 for 500L."""
    kind = node["kind"]
    if kind == "text":
        text = np.array(unpack_text(node["data"]), dtype=object)
        text[unpack_numbers(node["missing"]) == 1] = None
        return pd.Index(text)
    values = unpack_numbers(node["data"])
    if kind == "ordered":
        codes = np.nan_to_num(values).astype(int) - 1
        return pd.Index(pd.Categorical.from_codes(codes, unpack_text(node["levels"]), ordered=True))
    if kind == "logical":
        return pd.Index(values if np.isnan(values).any() else values == 1)
    if kind == "number":
        whole = np.all((values == np.round(values)) & (np.abs(values) <= 2**53))
        return pd.Index(values.astype(np.int64) if whole else values)
    # A double holds a present-day time to a microsecond and no better.
    elapsed = pd.to_timedelta(np.round(values * 1e6), unit="us")
    if kind == "duration":
        return elapsed
    times = pd.Timestamp(0) + elapsed
    if kind == "date":
        return times
    return times.tz_localize("UTC").tz_convert(unpack_text(node["zone"])[0])


def encode_column(values: Any) -> Node:
    index = pd.Index(values, tupleize_cols=False)
    if isinstance(index, pd.CategoricalIndex) and index.dtype.ordered:
        node = {"type": "column", "kind": "ordered", "levels": pack_text(index.categories)}
        return node | {"data": pack_numbers(index.codes + 1)}
    kind, zone = _kind_of(index), "UTC"
    if kind in ("date", "datetime"):
        zone = getattr(index.tz, "key", None) or getattr(index.tz, "zone", None) or zone
        index = (index - pd.Timestamp(0, tz=None if index.tz is None else "UTC")).total_seconds()
    elif kind == "duration":
        index = index.total_seconds()
    node = {"type": "column", "kind": kind, "zone": pack_text([zone])}
    if kind == "text":
        return node | {"data": pack_text(index), "missing": pack_numbers(index.isna())}
    return node | {"data": pack_numbers(index.to_numpy(dtype=float, na_value=np.nan))}


def _kind_of(index: pd.Index) -> str:
    if isinstance(index, pd.DatetimeIndex):
        known = index.dropna()
        return "date" if index.tz is None and (known == known.normalize()).all() else "datetime"
    if isinstance(index, pd.TimedeltaIndex):
        return "duration"
    inferred = pd.api.types.infer_dtype(index, skipna=True)
    if inferred == "boolean":
        return "logical"
    if inferred == "integer" and (np.abs(index.dropna().astype(float)) >= 2**53).any():
        return "text"  # as doubles, two long ids could become one
    numeric = ("integer", "floating", "mixed-integer-float", "integer-na")
    return "number" if inferred in numeric else "text"
