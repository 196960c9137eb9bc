"""Arrays, attributes and names in the few forms that every netCDF reader understands.

Each is stored as the nearest plain form, for other programs to show. Whatever that form loses
goes into a JSON header beside it, from which `load` restores the original.
"""

import datetime as dt
import json
import re
import zlib
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dmlsm.archive.values import (
    decode_dtype,
    decode_items,
    decode_value,
    encode_dtype,
    encode_items,
    encode_value,
)

HEADER = "dmlsm_encoding"

_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,99}")
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")  # netCDF strings are UTF-8 and end at a NUL
_TIME_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
# Other readers act on these attributes, so a user's own must not appear under their names.
_RESERVED = {HEADER, "coordinates", "dtype", "scale_factor", "add_offset", "missing_value"}


def plain_names(names: Iterable[Hashable]) -> dict[Hashable, str]:
    """Map each name to a distinct one that netCDF accepts, itself where possible."""
    names = list(dict.fromkeys(names))
    plain: dict[Hashable, str] = {name: str(name) for name in names if _is_plain_name(name)}
    for name in [name for name in names if name not in plain]:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", str(name)).strip("_")[:80]
        stem = stem if _is_plain_name(stem) else f"x{stem}"
        candidates = (f"{stem}_{number}" if number else stem for number in range(len(names) + 1))
        plain[name] = next(free for free in candidates if free not in plain.values())
    return plain


def encode_array(array: Any) -> tuple[np.ndarray, dict[str, Any], dict[str, Any]]:
    """Return plain values, the attributes that explain them, and the header for `decode_array`."""
    header = {"dtype": encode_dtype(array.dtype)}
    if isinstance(array.dtype, np.dtype):
        if array.dtype.kind == "b":
            return array.astype(np.int8), {"dtype": "bool"}, header
        if array.dtype.kind in "iu" or array.dtype.name in ("float32", "float64"):
            return array.astype(array.dtype.name, copy=False), {}, header
    plain, hints = _nearest_plain(array)
    items = np.asarray(array.astype(object)).flat
    if not all(type(item) is str and _is_text(item) for item in items):
        header |= {"values": encode_items(array), "checksum": _checksum(plain)}
    return plain, hints, header


def decode_array(plain: np.ndarray, header: Mapping[str, Any]) -> Any:
    """Undo `encode_array`."""
    dtype = decode_dtype(header["dtype"])
    if "values" in header:
        if header["checksum"] != _checksum(plain):
            raise ValueError("another program has changed its labels")
        flat = decode_items(header["values"], dtype)
    elif isinstance(dtype, np.dtype):
        return plain.astype(dtype, copy=False)
    else:
        flat = decode_items(plain.tolist(), dtype)
    return flat if plain.ndim == 1 else flat.reshape(plain.shape)


def encode_attrs(
    attrs: Mapping[Any, Any], hints: Mapping[str, Any], header: Mapping[str, Any]
) -> dict[str, Any]:
    """Return netCDF attributes: the user's, the `hints` for other readers, and the header."""
    shown, exact = {}, {}
    for name, value in attrs.items():
        visible = _is_plain_name(name) and name not in _RESERVED and name not in hints
        if visible:
            shown[name] = _plain_attribute(value)
        if not (visible and _is_plain_attribute(value)):
            exact[name] = value
    header = {**header, "hints": list(hints), "attrs": encode_value(exact)}
    return {**shown, **hints, HEADER: json.dumps(header, allow_nan=False)}


def decode_attrs(stored: Mapping[str, Any]) -> tuple[dict[Any, Any], dict[str, Any]]:
    """Undo `encode_attrs`, giving the user's attributes and the header."""
    header = json.loads(stored[HEADER])
    attrs = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in stored.items()
        if name not in (HEADER, "_FillValue", *header["hints"])
    }
    return attrs | decode_value(header["attrs"]), header


def _nearest_plain(array: Any) -> tuple[np.ndarray, dict[str, Any]]:
    """Show times as CF times, numbers as numbers, and the rest as text, blank where missing."""
    if isinstance(array.dtype, pd.DatetimeTZDtype):
        plain, hints = _plain_times(np.asarray(array.tz_convert(None)))
        return plain, hints | {"time_zone": str(array.tz), "comment": "The values are in UTC."}
    if isinstance(array.dtype, np.dtype) and array.dtype.kind in "mM":
        return _plain_times(array)
    items = np.asarray(array.astype(object))
    missing = np.asarray(pd.isna(items))
    present = items[~missing]
    if present.size and all(type(item) is dt.date for item in present):
        return _plain_times(np.where(missing, None, items).astype("datetime64[s]"))  # type: ignore[call-overload]
    if present.size and all(_is_small_number(item) for item in present):
        return np.where(missing, np.nan, items).astype(np.float64), {}
    text = np.full(items.shape, "", dtype=object)
    text[~missing] = [_as_text(item) for item in present]
    return text, {}


def _plain_times(times: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    """Count in the coarsest exact unit, which keeps the counts exact in R's doubles too."""
    kind = "datetime64" if times.dtype.kind == "M" else "timedelta64"
    for unit in _TIME_UNITS:
        counts = times.astype(f"{kind}[{unit}]")
        if np.array_equal(counts, times, equal_nan=True):
            break
    if kind == "timedelta64":
        hints = {"units": _TIME_UNITS[unit], "dtype": counts.dtype.name}
    else:
        since = f"{_TIME_UNITS[unit]} since 1970-01-01 00:00:00"
        hints = {"units": since, "calendar": "proleptic_gregorian"}
    plain = counts.astype(np.int64)
    return (np.where(np.isnat(counts), np.nan, plain) if np.isnat(counts).any() else plain), hints


def _checksum(plain: np.ndarray) -> int:
    """Tie a header's values to the plain ones, so that editing one cannot mislabel the data."""
    return zlib.crc32(json.dumps(plain.tolist()).encode())


def _plain_attribute(value: Any) -> Any:
    # R's ncdf4 warns about 64-bit integer attributes, so larger integers are shown as text.
    if isinstance(value, int | np.integer | np.bool_) and -(2**31) < int(value) < 2**31:
        return np.int32(value)
    return np.float64(value) if isinstance(value, float | np.floating) else _as_text(value)


def _is_plain_attribute(value: Any) -> bool:
    if type(value) is int:
        return -(2**31) < value < 2**31
    return type(value) is float or (type(value) is str and _is_text(value))


def _is_plain_name(name: Hashable) -> bool:
    return isinstance(name, str) and _PLAIN_NAME.fullmatch(name) is not None


def _is_small_number(item: Any) -> bool:
    if isinstance(item, int | np.integer | np.bool_) and not isinstance(item, np.timedelta64):
        return abs(int(item)) <= 2**53
    return isinstance(item, float | np.floating)


def _is_text(item: Any) -> bool:
    return isinstance(item, str) and not _NOT_TEXT.search(item)


def _as_text(item: Any) -> str:
    return _NOT_TEXT.sub("\N{REPLACEMENT CHARACTER}", str(item))
