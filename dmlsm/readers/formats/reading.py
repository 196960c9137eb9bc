"""Read a network from the file of a network program."""

import re
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm._checks import flag
from dmlsm._text import counted
from dmlsm.network import Support
from dmlsm.network.arrays import build_network
from dmlsm.network.labels import as_list, listing
from dmlsm.network.notices import warn
from dmlsm.network.pairs import pairs_among
from dmlsm.network.support import support_for
from dmlsm.readers.files.containers import unpack
from dmlsm.readers.files.encoding import as_utf8
from dmlsm.readers.files.formats import FORMAT_NAMES, network_format
from dmlsm.readers.formats.dl import parse_dl
from dmlsm.readers.formats.document import Document, Spell
from dmlsm.readers.formats.entries import (
    CELL,
    Changes,
    choose_support,
    list_entries,
    merge_entries,
    orient,
)
from dmlsm.readers.formats.gexf import parse_gexf
from dmlsm.readers.formats.graphml import parse_graphml
from dmlsm.readers.formats.mpx import parse_mpx
from dmlsm.readers.formats.nodes import (
    label_nodes,
    node_presence,
    node_traits,
    split_modes,
    typed_labels,
)
from dmlsm.readers.formats.pajek import parse_pajek
from dmlsm.readers.formats.roles import find_roles, set_layers, set_times, set_values
from dmlsm.readers.formats.spells import ONE_TIME, lay_axis
from dmlsm.readers.rows.tally import check_size
from dmlsm.readers.time.binning import Duration

_PARSERS = {"pajek": parse_pajek, "mpx": parse_mpx, "gexf": parse_gexf, "graphml": parse_graphml}
_SUFFIXES = {"dl": "dl", "net": "pajek", "paj": "pajek", "mpx": "mpx"}
_SUFFIXES |= {"gexf": "gexf", "graphml": "graphml"}
_DECLARED = re.compile(rb"""\s*+<\?xml[^>]{0,100}?encoding\s*+=\s*+["']([\w.-]{1,40})["']""")


def read_network(
    path: str | PathLike[str],
    *,
    kind: str | None = None,
    directed: bool | None = None,
    two_mode: bool | None = None,
    layer: str | bool | None = None,
    time: str | bool | None = None,
    end: str | bool | None = None,
    value: str | bool | None = None,
    step: Duration | None = None,
    times: Iterable[Any] | None = None,
    date_format: str | None = None,
    missing: float | Iterable[float] | None = None,
    exposure: Any = None,
    table: str | int | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    """Read a UCINET DL, Pajek, multinet (mpx), GEXF or GraphML file.

    Several matrices, relations or graphs become layers. Attributes of nodes become traits, and
    their spells say when they are present. A pair that the file does not list has the value 0.

    Parameters
    ----------
    path : str or path-like
        The file, which may be compressed. Its format is known by its content.
    kind : {"binary", "count", "ordinal", "continuous"}, optional
        By default ties of 0 and 1 are binary, whole numbers from 0 up are counts, and others are
        continuous, with a warning if they could be ratings. ``"binary"`` makes every value but 0
        a tie. Parallel edges add up, but ordinal ones must agree.
    directed : bool, optional
        By default, whether the file has a directed edge or a matrix that is not symmetric. In a
        directed network an undirected edge runs both ways.
    two_mode : bool, optional
        By default, what a DL or Pajek file declares. In other files, True takes the modes from
        the nodes' ``bipartite``, ``type`` or ``mode``, or else makes the targets the partners.
    layer, time, end, value : str or False, optional
        The attributes of the edges that hold these, or False for none. By default they are found
        by name: ``layer``, ``relation`` or ``kind``; ``start``, ``time``, ``timestamp``, ``wave``,
        ``date`` or ``year``; ``end``; and ``weight`` or ``value``. A spell includes its end.
        ``time=False`` and ``value=False`` also set aside the format's own times and weights.
    step : number or duration, optional
        Cut time into bins this long. By default spells cover every whole number or every day,
        and instants are the times themselves.
    times : sequence, optional
        Read the file's matrices, relations or graphs as waves, with these labels in turn. If the
        file has times of its own, this lists them, as in `read_edgelist`.
    date_format : str, optional
        As in `read_edgelist`.
    missing : number or list of numbers, optional
        Values that mean unobserved, beside ``NA``.
    exposure : number, pandas.DataFrame or xarray.DataArray, optional
        How long or how often each count was watched, as in `from_array`.
    table, encoding : optional
        The member of an archive and the text encoding, as in `read_edgelist`.

    Returns
    -------
    xarray.Dataset
        ``edges(layer, time, actor, partner)``, with layers and actors in the file's order.
    """
    support = None if kind is None else support_for(kind=kind)
    directed = None if directed is None else flag("directed", directed)
    two_mode = None if two_mode is None else flag("two_mode", two_mode)
    codes = _missing_codes(missing)
    document = _parse(path, table, encoding, two_mode)
    roles = find_roles(document, layer, time, end, value)
    set_times(document, roles)
    changes = set_values(document, roles.value)
    layers = set_layers(document, roles.layer)

    modes = split_modes(document, two_mode)
    nodes, sizes = [[document.nodes[i] for i in own] for own in modes], [*map(len, modes)]
    if min(sizes) < 2:
        raise document.error(1, "a network needs at least two nodes in a mode; check the file")
    area = len(layers) * sizes[0] * sizes[-1]
    what = f"{len(layers):,} layers of {sum(sizes):,} nodes"
    document.check_cells(area, 1, what, "check what the layers are")
    spells = () if time is False else _spells(document, changes)
    try:
        axis = lay_axis(document, spells, area, step, date_format, times)
        check_size(len(layers), len(axis.labels), *sizes)
        present = node_presence(document.nodes, list(layers.values()), axis)
        entries = list_entries(document, list(layers), axis, changes, present)
        values = entries["value"].mask(entries["value"].isin(codes))
        entries = entries.assign(value=np.sign(values.abs()) if value is False else values)
        is_pooled = step is not None or directed is False or False in (time, layer, value)
        cells, support, directed = _settle(
            document, entries, support, False if modes[1:] else directed, is_pooled
        )
        edges = _fill(cells, modes, present.shape, support)
        labels = [typed_labels(list(layers)), axis.labels]
        if times is not None and axis is ONE_TIME:
            labels = [pd.Index([0]), _wave_labels(times, list(layers))]
            edges, present = edges.swapaxes(0, 1), present.swapaxes(0, 1)
        labels += [label_nodes(document, own) for own in nodes]
        pairs = pairs_among(sizes[0], directed, *sizes[1:])
        traits, present = node_traits(document, nodes), present[..., np.concatenate(modes)]
        return build_network(edges, labels, pairs, support, traits, present, exposure)
    except ValueError as error:
        if str(error).startswith(document.name):
            raise
        raise ValueError(f"{document.name}: {error}") from None


def _missing_codes(missing: Any) -> list[float]:
    try:
        return [] if missing is None else [*map(float, as_list(missing))]
    except (TypeError, ValueError):
        raise ValueError(f"missing is {missing!r}, expected numbers such as [9, 10]") from None


def _parse(
    path: str | PathLike[str], table: str | int | None, encoding: str | None, two_mode: bool | None
) -> Document:
    if not isinstance(path, str | PathLike):
        raise TypeError(f"expected the path of a file, not {type(path).__name__}")
    content, text = unpack(Path(path).expanduser(), table), ""
    if content.kind == "text":
        text = as_utf8(content.data, encoding or _declared(content.data), content.name).decode()
    # A short mpx file may have no heading, and any file a long preamble.
    suffixes = [_SUFFIXES.get(suffix[1:].lower()) for suffix in Path(content.name).suffixes[-2:]]
    name = network_format(text) or next(filter(None, suffixes), None)
    if name is None or not text.strip():
        raise ValueError(
            f"{content.name}, line 1: this starts like none of {', '.join(FORMAT_NAMES.values())}; "
            "read a table with read_edgelist or read_matrices"
        )
    document = Document(content.name, len(text))
    if name == "dl":
        parse_dl(text, document, two_mode)
    else:
        _PARSERS[name](text, document)
    return document


def _declared(data: bytes) -> str | None:
    """The encoding that XML names. Text that could be read so far is not 16 bits wide."""
    found = _DECLARED.match(data)
    name = found[1].decode() if found else ""
    try:
        return name if "<?xml".encode(name) == b"<?xml" else None
    except (LookupError, ValueError):
        return None


def _spells(document: Document, changes: Changes) -> Iterator[Spell]:
    yield from document.periods
    yield from (spell for node in document.nodes for _, spell in node.stays if spell)
    yield from (spell for tie in document.ties for spell in tie.spells)
    yield from (spell for own in changes.values() for spell, _ in own)


def _settle(
    document: Document,
    entries: pd.DataFrame,
    support: Support | None,
    directed: bool | None,
    is_pooled: bool,
) -> tuple[pd.DataFrame, Support, bool]:
    """The cells that are not 0, their kind and direction. If `is_pooled`, repeats are expected."""
    chosen = support or choose_support(document, entries["value"].to_numpy())
    entries, directed = orient(entries, directed)
    cells = merge_entries(document, entries, chosen)
    lines = cells["line"][cells["size"] > 1].unique()
    if len(lines) and support is None and not chosen.has_amounts and not is_pooled:
        warn(
            f"{counted(len(lines), 'line')} with a tie that is there already "
            f"({document.place(lines[0])}). Set kind='binary' to take it once, as was done, or "
            "kind='count' to count them"
        )
    return cells, chosen, directed


def _fill(
    cells: pd.DataFrame, modes: list[list[int]], shape: tuple[int, ...], support: Support
) -> np.ndarray:
    """[layer, time, actor, partner], where `shape` is that of [layer, time, node]."""
    layer, time, source, target = cells[CELL].to_numpy(np.int64).T
    rows, columns = pd.Index(modes[0]).get_indexer(source), pd.Index(modes[-1]).get_indexer(target)
    # Totals stay float64 until they are checked, so that none is rounded.
    edges = np.zeros(
        (*shape[:2], len(modes[0]), len(modes[-1])), "f8" if support.has_amounts else "f4"
    )
    kept = rows >= 0
    edges[layer[kept], time[kept], rows[kept], columns[kept]] = cells["value"].to_numpy()[kept]
    return edges


def _wave_labels(times: Iterable[Any], layers: list[str]) -> Any:
    if len(labels := as_list(times)) != len(layers):
        raise ValueError(
            f"times has {counted(len(labels), 'label')}, expected one for each of {listing(layers)}"
        )
    return labels
