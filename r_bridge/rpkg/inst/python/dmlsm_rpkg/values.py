"""Values to and from nodes: dicts of bytes that every reticulate converts alike. See R/values.R."""

import dataclasses
import json
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import dmlsm
from dmlsm.fit import is_approximate, network_of
from dmlsm.model.parts import Part, from_plain, to_plain
from dmlsm.network import DIMS, pairs_of, support_of
from dmlsm.network.exposure import has_exposure
from dmlsm.network.labels import as_list
from dmlsm.network.pairs import is_two_mode
from dmlsm.network.presence import present_of
from dmlsm.network.support import COUNT
from dmlsm.summaries.engine.draws import has_zeros
from dmlsm_rpkg import outbreaks
from dmlsm_rpkg.columns import (
    Node,
    decode_column,
    encode_column,
    pack_numbers,
    pack_text,
    unpack_numbers,
    unpack_text,
)
from dmlsm_rpkg.labels import Labels


class Exchange:
    """The values of one call. Its first network or fit says what text labels mean."""

    def __init__(self) -> None:
        self.labels = Labels()

    def arguments(self, node: Node) -> tuple[list[Any], dict[str, Any]]:
        items = node["items"]
        names = unpack_text(node["names"]) or [""] * len(items)
        networks_first = sorted(range(len(items)), key=lambda i: items[i]["type"] != "archive")
        values = {i: self.decode(items[i]) for i in networks_first}
        args = [values[i] for i, name in enumerate(names) if not name]
        return args, {n: self._selection(n, values[i]) for i, n in enumerate(names) if n}

    def _selection(self, name: str, value: Any) -> Any:
        if name in ("scenarios", "index_cases"):
            return outbreaks.typed(value, self.labels)
        if name == "present" and isinstance(value, dict):
            return {
                mode: own if isinstance(own, bool | xr.DataArray) else self._named(mode, own)
                for mode, own in value.items()
            }
        if name == "present" and not isinstance(value, bool | np.ndarray | xr.DataArray | None):
            return self._named("actor", value)
        if name not in DIMS or value is None or self.labels.network is None:
            return value
        if isinstance(value, list):
            return self.labels.from_text(name, value)
        return self.labels.from_text(name, [value])[0]

    def _named(self, dim: str, labels: Any) -> list[Any]:
        return self.labels.from_text(dim, as_list(labels))

    def decode(self, node: Node) -> Any:
        match node["type"]:
            case "null":
                return None
            case "scalar":
                return decode_column(node).tolist()[0]
            case "column":
                return decode_column(node).tolist()
            case "list":
                items, names = [self.decode(i) for i in node["items"]], unpack_text(node["names"])
                if "" in names or len(set(names)) < len(names):
                    raise ValueError(f"A list has the names {names}. Give each item its own name.")
                return dict(zip(names, items, strict=True)) if names else items
            case "frame":
                columns = map(decode_column, node["items"])
                return pd.DataFrame(dict(zip(unpack_text(node["names"]), columns, strict=True)))
            case "array":
                return self._decode_array(node)
            case "archive":
                return self._decode_archive(node)
            case "outbreak":
                return outbreaks.unpack(node["data"])
            case "part":
                return from_plain(json.loads(unpack_text(node["json"])[0]))
            case "function":
                return self._decode_function(node["call"])
        raise RuntimeError(self.decode(node["message"]))

    def encode(self, value: Any) -> Node:
        match value:
            case None:
                return {"type": "null"}
            case bytearray():
                return {"type": "raw", "data": value}
            case Part():
                text = pack_text([json.dumps(to_plain(value))])
                shown = pack_text([repr(value)])
                return {"type": "part", "json": text, "shown": shown, "kind": type(value).__name__}
            case xr.DataTree() if "posterior" in value.children:
                return self._encode_archive(value, "fit", value["posterior"].sizes)
            case xr.Dataset() if "edges" in value and set(value.sizes) - {"level"} == set(DIMS):
                return self._encode_archive(value, "network", {})
            case xr.Dataset() if outbreaks.is_outbreak(value):
                arrays = self.encode(dict(value.data_vars))
                return {"type": "outbreak", "data": outbreaks.pack(value), "arrays": arrays}
            case xr.DataArray():
                return self._encode_array(value)
            case xr.Dataset():
                return self.encode(dict(value.data_vars))
            case np.ndarray() if value.ndim > 1:
                return self._encode_array(xr.DataArray(value, dims=DIMS[-value.ndim :]))
            case pd.DataFrame():
                items = [encode_column(column) for _, column in value.items()]
                return {"type": "frame", "names": pack_text(value.columns), "items": items}
            case Mapping():
                items = [self.encode(item) for item in value.values()]
                return {"type": "list", "names": pack_text(value), "items": items}
            case list() | tuple() | np.ndarray() | pd.Index():
                return encode_column(value)
            case _ if dataclasses.is_dataclass(value):
                return self.encode(vars(value))
        return encode_column([value])

    def _decode_function(self, call: Callable[[Node], Node]) -> Callable[[Any], Any]:
        def function(argument: Any) -> Any:
            return self.decode(call(self.encode(argument)))

        return function

    def _decode_array(self, node: Node) -> Any:
        shape = unpack_numbers(node["shape"]).astype(int)
        values = np.ascontiguousarray(unpack_numbers(node["data"]).reshape(shape, order="F"))
        if node["logical"] and not np.isnan(values).any():
            values = values == 1
        if not (dims := unpack_text(node["dims"])):
            return values
        coords: dict[str, Any] = {}
        for dim, size, names in zip(dims, shape, node["dimnames"], strict=True):
            text = unpack_text(names["data"])
            labels = self.labels.from_text(dim, text) if text else self.labels.default(dim, size)
            if labels is not None:
                coords[dim] = pd.Index(labels, name=dim)
        for coord in node["coords"]:
            name, dim = unpack_text(coord["place"])
            column = decode_column(coord["column"])
            coords[name] = column.rename(dim) if name == dim else (dim, column.to_numpy())
        attrs = {"quantity": unpack_text(node["name"])[0]} if node["name"] else {}
        return xr.DataArray(values, coords, dims, attrs.get("quantity"), attrs)

    def _encode_array(self, array: xr.DataArray) -> Node:
        if not array.ndim:
            return encode_column([array.item()])
        dimnames = [
            self.labels.to_text(str(dim), array.indexes[dim]) if dim in array.indexes else []
            for dim in array.dims
        ]
        coords = [
            {"place": pack_text([name, *coord.dims]), "column": encode_column(coord.to_index())}
            for name, coord in array.coords.items()
            if coord.ndim == 1 and name not in ("chain", "draw")
        ]
        return {
            "type": "array",
            "name": pack_text([array.name or "value"]),
            "data": pack_numbers(array.values),
            "shape": pack_numbers(array.shape),
            "dims": pack_text(array.dims),
            "dimnames": [{"data": pack_text(names)} for names in dimnames],
            "coords": coords,
        }

    def _decode_archive(self, node: Node) -> Any:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "value.nc")
            path.write_bytes(node["data"])
            value = dmlsm.load(path)
        if self.labels.network is None:
            network = network_of(value) if isinstance(value, xr.DataTree) else value
            self.labels = Labels(network, unpack_text(node["time_names"]), node["reordered"])
        return value

    def _encode_archive(self, value: Any, kind: str, sizes: Mapping[Any, int]) -> Node:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "value.nc")
            dmlsm.save(value, path)
            data = bytearray(path.read_bytes())
        network = network_of(value) if kind == "fit" else value
        present, pairs, support = present_of(network), pairs_of(network), support_of(network)
        about = {
            **sizes,
            **network.sizes,
            "observed": int(network["edges"].count()),
            "cells": int(pairs.among(present).sum()) * pairs.copies,
            "absent": int((~present).any(axis=(0, 1)).sum()),
            "mean": float(network["edges"].mean()),
            "approximate": kind == "fit" and is_approximate(value),
            "directed": pairs.directed,
            "two_mode": is_two_mode(network),
            "counts": support is COUNT,
            "kind": support.kind,
            "has_zeros": kind != "fit" or has_zeros(value),
            "levels": getattr(support, "labels", None),
            "exposure": has_exposure(network),
            "axes": {name: array.dims for name, array in network.variables.items()},
            "traits": [name for name in network.coords if name not in DIMS],
        }
        return {"type": "archive", "kind": kind, "data": data, "about": self.encode(about)}
