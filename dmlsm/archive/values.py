"""Python values and array types as JSON, exactly.

None, booleans, integers, finite floats, strings and lists stand for themselves. Any other value
is ``{"kind": description}``. Decoding chooses from a fixed list of kinds and runs nothing.
"""

import datetime as dt
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path, PurePath
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

_NULLABLE = {"boolean", "Float32", "Float64"} | {
    f"{sign}Int{bits}" for sign in ("", "U") for bits in (8, 16, 32, 64)
}


def encode_value(value: Any) -> Any:
    """Describe `value` in JSON. The order matters: subclasses come before their bases."""
    if value is pd.NA or value is pd.NaT:
        return {"missing": "NA" if value is pd.NA else "NaT"}
    match value:
        case np.datetime64() | np.timedelta64():
            return {"numpy": [value.dtype.name, int(value.astype(np.int64))]}
        case np.generic() if not isinstance(value.item(), np.generic):
            return {"numpy": [encode_dtype(value.dtype), encode_value(value.item())]}
        case None | bool() | int() | str():
            return value
        case float():
            return value if math.isfinite(value) else {"float": str(value)}
        case list():
            return [encode_value(item) for item in value]
        case tuple() | frozenset() | set():
            kind = next(kind for kind in (tuple, frozenset, set) if isinstance(value, kind))
            return {kind.__name__: encode_value(list(value))}
        case dict():
            return {"dict": [encode_value(list(item)) for item in value.items()]}
        case np.ndarray():
            return {"array": [encode_dtype(value.dtype), value.shape, encode_items(value)]}
        case pd.Timestamp():
            return {"timestamp": [encode_value(value.to_datetime64()), _encode_zone(value.tzinfo)]}
        case pd.Timedelta():
            return {"duration": encode_value(value.to_timedelta64())}
        case pd.Period():
            return {"period": [value.ordinal, value.freqstr]}
        case pd.Interval():
            return {"interval": encode_value([value.left, value.right, value.closed])}
        case dt.datetime() | dt.time():
            tag = "datetime" if isinstance(value, dt.datetime) else "time"
            return {tag: [value.isoformat(), _encode_zone(value.tzinfo)]}
        case dt.date():
            return {"date": value.isoformat()}
        case dt.timedelta():
            return {"timedelta": [value.days, value.seconds, value.microseconds]}
        case bytes():
            return {"bytes": value.hex()}
        case PurePath():
            return {"path": str(value)}
        case complex() | Decimal() | Fraction() | UUID():
            return {type(value).__name__.lower(): str(value)}
    raise TypeError(f"{value!r} is a {type(value).__name__}")


def decode_value(encoded: Any) -> Any:
    """Undo `encode_value`."""
    if isinstance(encoded, list):
        return [decode_value(item) for item in encoded]
    if not isinstance(encoded, dict):
        return encoded
    ((kind, description),) = encoded.items()
    return _DECODERS[kind](description)


def encode_dtype(dtype: Any) -> Any:
    """Describe a NumPy or pandas dtype in JSON."""
    match dtype:
        case np.dtype():
            return dtype.str[1:] if dtype.kind in "SU" else "T" if dtype.kind == "T" else dtype.name
        case pd.CategoricalDtype():
            levels = dtype.categories
            return {"category": [encode_dtype(levels.dtype), encode_items(levels), dtype.ordered]}
        case pd.DatetimeTZDtype():
            return {"zoned": [dtype.unit, _encode_zone(dtype.tz)]}
        case pd.PeriodDtype():
            return {"period": dtype.name}
        case pd.IntervalDtype():
            return {"interval": [encode_dtype(dtype.subtype), dtype.closed]}
        case pd.StringDtype():
            return {"string": "NA" if dtype.na_value is pd.NA else "nan"}
        case _ if dtype.name in _NULLABLE:
            return {"nullable": dtype.name}
    # Other types, such as Arrow's, need a library that the reader may lack. Their values are kept.
    return "object"


def decode_dtype(encoded: Any) -> Any:
    """Undo `encode_dtype`."""
    match encoded:
        case str():
            return np.dtype(encoded)
        case {"category": [dtype, levels, ordered]}:
            array = decode_items(levels, decode_dtype(dtype))
            return pd.CategoricalDtype(as_index(array, decode_dtype(dtype)), ordered)
        case {"zoned": [unit, zone]}:
            # By name, pandas picks its own kind of zone: pytz before version 3.
            found = _decode_zone(zone)
            return pd.DatetimeTZDtype(unit, found.key if isinstance(found, ZoneInfo) else found)
        case {"period": name}:
            return pd.PeriodDtype(name)
        case {"interval": [subtype, closed]}:
            return pd.IntervalDtype(decode_dtype(subtype), closed)
        case {"string": "NA"}:
            return pd.StringDtype()
        case {"string": "nan"}:
            return pd.Index(["text"]).dtype  # str in pandas 3, object before
        case {"nullable": name} if name in _NULLABLE:
            return pd.api.types.pandas_dtype(name)
    raise ValueError(f"unknown type {encoded!r}")


def encode_items(array: Any) -> list[Any]:
    """List the items of a NumPy or pandas array in C order, without repeating their dtype."""
    if not isinstance(array.dtype, np.dtype):
        return encode_value(list(array))
    flat = np.asarray(array).ravel()
    return encode_value((flat.astype(np.int64) if flat.dtype.kind in "mM" else flat).tolist())


def decode_items(encoded: list[Any], dtype: Any) -> Any:
    """Undo `encode_items`, giving a flat array."""
    items = np.fromiter(decode_value(encoded), dtype=object, count=len(encoded))
    if isinstance(dtype, pd.CategoricalDtype):
        codes = dtype.categories.get_indexer(as_index(items, object))
        return pd.Categorical.from_codes(codes, dtype=dtype)
    if not isinstance(dtype, np.dtype):
        return pd.array(items, dtype=dtype)
    return (items.astype(np.int64) if dtype.kind in "mM" else items).astype(dtype)


def as_index(array: Any, dtype: Any) -> pd.Index:
    """Build an index with no guessing: tuples stay tuples, and objects stay objects."""
    return pd.Index(array, dtype=dtype, tupleize_cols=False)


def _encode_zone(zone: dt.tzinfo | None) -> str | float | None:
    """Give a zone's IANA name, or else its fixed offset in seconds."""
    if zone is None:
        return None
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):  # zoneinfo, pytz
        return name
    if (offset := zone.utcoffset(None)) is not None:
        return offset.total_seconds()
    if name := getattr(zone, "_filename", None):  # dateutil
        return name.rpartition("zoneinfo/")[2]
    raise TypeError(f"the time zone {zone!r} has no name")


def _decode_zone(zone: str | float | None) -> dt.tzinfo | None:
    if zone is None:
        return None
    return ZoneInfo(zone) if isinstance(zone, str) else dt.timezone(dt.timedelta(seconds=zone))


def _decode_timestamp(instant: Any, zone: str | float | None) -> pd.Timestamp:
    stamp = pd.Timestamp(decode_value(instant))
    return stamp if zone is None else stamp.tz_localize("UTC").tz_convert(_decode_zone(zone))


def _decode_datetime(text: str, zone: str | float | None) -> dt.datetime:
    moment = dt.datetime.fromisoformat(text)
    return moment if zone is None else moment.astimezone(_decode_zone(zone))


_DECODERS: dict[str, Any] = {
    "missing": lambda name: {"NA": pd.NA, "NaT": pd.NaT}[name],
    "numpy": lambda parts: decode_items([parts[1]], decode_dtype(parts[0]))[0],
    "array": lambda parts: decode_items(parts[2], decode_dtype(parts[0])).reshape(parts[1]),
    "tuple": lambda items: tuple(decode_value(items)),
    "frozenset": lambda items: frozenset(decode_value(items)),
    "set": lambda items: set(decode_value(items)),
    "dict": lambda items: dict(decode_value(items)),
    "timestamp": lambda parts: _decode_timestamp(*parts),
    "duration": lambda length: pd.Timedelta(decode_value(length)),
    "period": lambda parts: pd.Period(ordinal=parts[0], freq=parts[1]),
    "interval": lambda parts: pd.Interval(*decode_value(parts)),
    "datetime": lambda parts: _decode_datetime(*parts),
    "time": lambda parts: dt.time.fromisoformat(parts[0]).replace(tzinfo=_decode_zone(parts[1])),
    "timedelta": lambda parts: dt.timedelta(*parts),
    "date": dt.date.fromisoformat,
    "bytes": bytes.fromhex,
    "float": float,
    "complex": complex,
    "decimal": Decimal,
    "fraction": Fraction,
    "uuid": UUID,
    "path": Path,
}
