"""Match the ids of a table to a network's, and bring in those that the network lacks."""

import unicodedata
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network import DIMS, pairs_of, support_of
from dmlsm.network.exposure import EXPOSURE, has_exposure
from dmlsm.network.labels import listing, quote
from dmlsm.network.notices import warn
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.network.presence import presence_name
from dmlsm.readers.files.layout import counts_rows
from dmlsm.readers.rows.tally import check_size
from dmlsm.readers.tables.columns import Column, as_text
from dmlsm.readers.unlisted import report_unlisted, unlisted_value

_FROM_ONE = (
    "Matrices without labels are numbered by position: give read_matrices or from_array the "
    "table's ids as actors=, or pass id=False to match the table by row order"
)


def join_ids(
    network: xr.Dataset, ids: Column, mode: str, unlisted: Any
) -> tuple[xr.Dataset, Column, np.ndarray]:
    """The network with all the ids in it, the ids as positions in their mode, and who is new."""
    known, fill = network.indexes[mode], unlisted_value(support_of(network), unlisted)
    own, listed = _as_texts(known), _as_texts(ids.labels)
    _check_match(own, listed, ids, mode)
    new = ~listed.isin(own)
    text = own.append(listed[new])
    if new.any():
        labels = (
            known.append(ids.labels[new]) if known.dtype.kind == ids.labels.dtype.kind else text
        )
        if known.dtype.kind == "i" and labels is text:
            code = int(np.argmax(new & ~listed.str.fullmatch(r"0|-?[1-9][0-9]*")))
            warn(f"{ids.place(code)} is {quote(listed[code])}, so every id becomes text")
        _report_other_mode(network, listed[new], ids, mode)
        order = labels.argsort() if known.is_monotonic_increasing else np.arange(len(labels))
        dims = (mode,) if pairs_of(network).modes[1:] else PAIR_DIMS
        wide, added = _widen(network, labels, dims, fill)
        if unlisted is None:
            report_unlisted(added, f"a new {mode}", support_of(network))
        network, text = wide.isel(dict.fromkeys(dims, order)), text[order]
    codes = text.get_indexer(listed)[ids.codes]
    return network, replace(ids, codes=codes, labels=network.indexes[mode]), ~text.isin(own)


def _as_texts(labels: pd.Index) -> pd.Index:
    return pd.Index([as_text(label) for label in labels])


def _check_match(own: pd.Index, listed: pd.Index, ids: Column, mode: str) -> None:
    """An id that is spelt otherwise must not pass for an isolate."""
    if not own.is_unique:
        raise ValueError(f"two {mode}s are spelt {quote(own[own.duplicated()][0])}; rename one")
    unlisted = own[~own.isin(listed)]
    if len(unlisted) == len(own):
        raise ValueError(
            f"{ids.table.name} lists {listing(listed, 3) or 'nobody'} under {quote(ids.names[0])}, "
            f"and none of the network's {mode}s, {listing(own, 3)}; name the column of ids with id"
            ", or pass id=False if its rows are in the network's order"
        )
    _refuse_shift(own, listed, ids, mode)
    loose = {_loosely(label): label for label in unlisted}
    for code in np.flatnonzero(~listed.isin(own)).tolist():
        if twin := loose.get(_loosely(listed[code])):
            raise ValueError(
                f"{ids.place(code)} is {quote(listed[code])}, but the network has {quote(twin)}; "
                f"spell them alike if they are one {mode}, or list both if they are two"
            )
    if len(unlisted):
        warn(
            f"{ids.table.name} does not list {len(unlisted):,} of the network's {mode}s: "
            f"{listing(unlisted, 10)}. They are kept, and this table makes none of them absent"
            + f". {_FROM_ONE}"
            * (own[0] == unlisted[0] == "0" and counts_rows(list(own)))
        )


def _refuse_shift(own: pd.Index, listed: pd.Index, ids: Column, mode: str) -> None:
    """Numbers from 0 beside numbers from 1 nearly all match, and each with the wrong actor."""
    if not counts_rows(list(own)) or not listed.str.fullmatch("[0-9]+").all():
        return
    start = int(own[0])
    shifted = _as_texts(pd.RangeIndex(1 - start, 1 - start + len(own)))
    (lost,), (gained,) = own.difference(shifted), shifted.difference(own)
    is_within = listed.isin(shifted).all() or shifted.isin(listed).all()
    if is_within and gained in listed and lost not in listed:
        raise ValueError(
            f"the network's {mode}s count from {start}, but {ids.table.name} counts from "
            f"{1 - start}, so each would get a neighbour's traits. {_FROM_ONE}. If the ids do "
            f"agree, add a row for {lost} to the table"
        )


def _loosely(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().lstrip("0")


def _report_other_mode(network: xr.Dataset, new: pd.Index, ids: Column, mode: str) -> None:
    """One table often lists both modes, and must not put each among the other."""
    for other in set(pairs_of(network).modes) - {mode}:
        theirs = _as_texts(network.indexes[other])
        is_apart = not theirs.isin(_as_texts(network.indexes[mode])).any()
        if is_apart and len(both := new[new.isin(theirs)]):
            warn(
                f"{ids.table.name} adds {listing(both, 5)} to the {mode}s, though the network has "
                f"{other}s with these ids. If it lists both modes, keep one of them with where"
            )


def _widen(
    network: xr.Dataset, labels: pd.Index, dims: tuple[str, ...], fill: float
) -> tuple[xr.Dataset, int]:
    """Append isolates along `dims`, and count the cells that get `fill`.

    Those are the cells with whoever is observed in a slice, unless they lack an exposure.
    """
    y, mode = network["edges"].values, dims[0]
    sizes = [len(labels) if dim in dims else network.sizes[dim] for dim in DIMS]
    check_size(*sizes[: 2 + len(pairs_of(network).modes)])
    traits = {name: trait for name, trait in network.coords.items() if {*dims} & {*trait.dims}}
    # An archive cannot hold text or booleans beside NaN.
    blanks = {name: "" for name, trait in traits.items() if trait.dtype.kind in "OUT"}
    flags = {name: trait.astype(float) for name, trait in traits.items() if trait.dtype == bool}
    old, every = labels[: network.sizes[mode]].to_numpy(), labels.to_numpy()
    network = network.assign_coords(flags).assign_coords(dict.fromkeys(dims, old))
    there = {name: True} if (name := presence_name(network, mode)) else {}
    wide = network.reindex(dict.fromkeys(dims, every), fill_value=blanks | there)

    observed = ~np.isnan(y)
    seen = [observed.any(axis=3), observed.any(axis=2)]  # [layer, time, actor or partner]
    seen = [seen[0] | seen[1]] * 2 if dims == PAIR_DIMS else seen
    rows, columns = (
        np.concatenate([own, own.any(2, keepdims=True).repeat(size - own.shape[2], 2)], axis=2)
        for own, size in zip(seen, sizes[2:], strict=True)
    )
    filled = rows[..., None] & columns[..., None, :]
    filled[..., : y.shape[2], : y.shape[3]] = False
    if has_exposure(wide):
        filled &= wide[EXPOSURE].variable.set_dims(DIMS).values > 0
    edges = wide["edges"].copy(data=np.where(filled, y.dtype.type(fill), wide["edges"].values))
    return wide.assign(edges=edges), int(np.count_nonzero(filled & pairs_of(wide).distinct))
