"""How the commands read a file as a network or a fit."""

import re
from collections.abc import Collection
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import xarray as xr
from typer import Argument

import dmlsm
from dmlsm.archive.files import is_netcdf
from dmlsm.cli.labels import parse_number
from dmlsm.cli.options import UsageError, flags
from dmlsm.cli.reading_flags import ReadingFlags, Word
from dmlsm.cli.reading_values import (
    as_codes,
    as_exposure,
    as_key,
    as_labels,
    as_levels,
    as_trait,
    by_column,
)
from dmlsm.network import support_of
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.network.support import Support, support_for
from dmlsm.readers import add_actors, from_groups, read_edgelist, read_matrices, read_network
from dmlsm.readers.files.containers import unpack
from dmlsm.readers.files.encoding import rough_start
from dmlsm.readers.files.formats import network_format
from dmlsm.readers.recipe import as_keys

FitFile = Annotated[Path, Argument(metavar="FIT", help="An archive from `dmlsm fit`.")]
NetworkFile = Annotated[
    Path,
    Argument(
        metavar="FILE",
        help="An edge list, matrices, a file of network software, or a saved network.",
    ),
]

_FILE = ("table", "header", "separator", "encoding", "decimal")
_MATRICES = ("matrices", "next_matrix", "absent", "ties")
_SERIES = ("next_file", "times", "layers")
_SHARED = ("missing", "directed", "counts", "kind", "two_mode", *_FILE)
_GROUPS = ("groups", "period", "ignore")
_TIMING = ("drop_quiet", "date_format", "time_zone")
_ATTRIBUTES = ("layer", "time", "end", "value")
_AS_TYPED = ("date_format", "table", "encoding")
_NETWORK = (
    *_ATTRIBUTES,
    *_AS_TYPED,
    "kind",
    "counts",
    "directed",
    "two_mode",
    "step",
    "times",
    "missing",
    "exposure",
)
_BINS = ("step", "cycle")
_NAMES = [field.name for field in fields(ReadingFlags)]
_ROSTER = [name.removeprefix("actor_") for name in _NAMES if name.startswith("actor_")]


@dataclass(frozen=True)
class Reading(ReadingFlags):
    """The flags, and what they do."""

    def read(self, file: Path) -> xr.Dataset:
        """Read the file, and join the tables of actors and of partners to it."""
        if not file.expanduser().exists():
            raise FileNotFoundError(f"Cannot read {file}: there is no such file.")
        tables = {mode: name for mode in PAIR_DIMS if (name := getattr(self, f"{mode}s"))}
        used = {_flag(mode, name) for mode in tables for name in _ROSTER}
        for mode in PAIR_DIMS:
            idle = [name for name in self._given() if name.startswith(f"{mode}_")]
            _refuse([name for name in idle if name not in used], f"There is no --{mode}s.")
        if self.actor_by_row and (self.actor_id or self.partner_id):
            raise UsageError("--actor-by-row is for a table without ids. Leave out one of the two.")
        mode = ""
        try:
            if (network := self._with_named_rows(file)) is not None:
                return network
            network = self._network(file)
            for mode, name in tables.items():
                network = self._add_actors(network, name, mode)
            return network
        except UsageError:
            raise
        except ValueError as error:
            raise ValueError(with_flags(str(error), mode)) from None

    def further_files(self) -> list[Path]:
        """What is read besides FILE."""
        exposure = self.exposure if self.matrices or self.next_matrix else None
        names = self.actors, self.partners, exposure, *self._next_files()
        return [Path(name) for name in names if name]

    def _next_files(self) -> list[str]:
        if self.next_file and self.next_matrix:
            raise UsageError("--next-file and --next-matrix leave the order open. Give only one.")
        return self.next_file or self.next_matrix or []

    def _with_named_rows(self, file: Path) -> xr.Dataset | None:
        """Matrices whose rows a plain table names in order. Any other is joined by its ids."""
        given = self._given()
        rosters = {name: getattr(self, name) for name in ("actors", "partners") if name in given}
        has_options = any(name.startswith(("actor_", "partner_", "unlisted")) for name in given)
        if has_options or not (rosters and (self.matrices or self.next_matrix)):
            return None
        try:
            return self._network(file, **rosters)
        except ValueError:
            return None

    def _network(self, file: Path, **rosters: str) -> xr.Dataset:
        # The bins of a network that was read before still say what a period of presence covers.
        others = {*_BINS, "unlisted"} if self.actors or self.partners else set()
        given = [n for n in self._given() if not n.startswith(PAIR_DIMS) and n not in others]
        if is_netcdf(file):
            _refuse(given, f"{file} is an archive, not an edge list.")
            return _load_network(file)
        if self.matrices or self.next_matrix:
            own = {*_MATRICES, *_SERIES, *_SHARED, "levels", "exposure"}
            _refuse([name for name in given if name not in own], "Matrices are not an edge list.")
            return self._read_matrices(file, rosters)
        _refuse([name for name in given if name in _MATRICES], "There is no --matrices.")
        if self.groups:
            own = {*_GROUPS, *_TIMING, *_BINS, *_FILE, "time", "layer", "where"}
            _refuse([name for name in given if name not in own], "Groups are not an edge list.")
            return self._read_groups(file)
        _refuse([name for name in given if name in _GROUPS], "There is no --groups.")
        if not (self.source or self.target) and _is_network_file(file, self.table):
            _refuse([name for name in given if name not in _NETWORK], f"{file} is no edge list.")
            return self._read_network(file)
        if lacking := [name for name in ("source", "target") if not getattr(self, name)]:
            lacking += [] if self.time or self.next_file else ["time"]
            raise UsageError(
                f"Say which columns of {file} to read: give {flags(lacking)}, by name or by "
                "position from 0. For adjacency matrices, give --matrices, and for a "
                "group-by-individual table, --groups."
            )
        return self._read_edgelist(file)

    def _read_edgelist(self, file: Path) -> xr.Dataset:
        named = ("source", "target", "inclusive_end", "directed", "kind", "two_mode", *_TIMING)
        levels = as_levels(self.levels)
        return read_edgelist(
            [file, *self.next_file] if self.next_file else file,
            **{name: getattr(self, name) for name in (*named, *_FILE)},
            time=as_key(self.time),
            times=as_labels(self.times),
            layer=self._columns("layer", "target_layer"),
            layers=as_labels(self.layers),
            value=self._columns("value", "next_value"),
            end=self.end or None,
            where=by_column(self.where, "--where"),
            missing=as_codes(self.missing, "--missing"),
            traits=dict(map(as_trait, self.trait or [])) or None,
            step=parse_number(self.step),
            cycle=parse_number(self.cycle),
            counts=self.counts if self.count_column is None else self.count_column,
            levels=levels,
            unlisted=self._unlisted(support_for(levels=levels)),
            exposure=as_exposure(self.exposure),
        )

    def _columns(self, first: str, further: str) -> Any:
        """The column that one flag names, or a list if another flag adds to it."""
        column, others = getattr(self, first), getattr(self, further)
        if not others:
            return column
        _refuse([] if column else [further], f"There is no --{first}.")
        return [column, *as_keys(others)]

    def _read_network(self, file: Path) -> xr.Dataset:
        attributes = {name: as_key(getattr(self, name)) for name in _ATTRIBUTES}
        _refuse(
            [name for name, key in attributes.items() if isinstance(key, list)],
            "An edge has one attribute for each. Give it once.",
        )
        missing: list[Any] = [parse_number(code) for code in self.missing or []]
        if any(isinstance(code, str) for code in missing):
            raise UsageError(f"--missing takes only numbers for {file}, as in --missing 9.")
        options: dict[str, Any] = {name: getattr(self, name) for name in _AS_TYPED}
        options |= {name: False if key == "False" else key for name, key in attributes.items()}
        return read_network(
            file,
            **options,
            kind=support_for(True, self.kind).kind if self.counts else self.kind,
            directed=self.directed or None,
            two_mode=self.two_mode or None,
            step=parse_number(self.step),
            times=as_labels(self.times),
            missing=missing or None,
            exposure=parse_number(self.exposure),
        )

    def _read_groups(self, file: Path) -> xr.Dataset:
        return from_groups(
            file,
            **{name: getattr(self, name) for name in (*_TIMING, *_FILE)},
            time=self.time or None,
            layer=self.layer,
            period=self.period or None,
            ignore=self.ignore or (),
            where=by_column(self.where, "--where"),
            step=parse_number(self.step),
            cycle=parse_number(self.cycle),
        )

    def _read_matrices(self, file: Path, rosters: dict[str, Any]) -> xr.Dataset:
        return read_matrices(
            [file, *self._next_files()],
            **rosters,
            **{name: getattr(self, name) for name in _SHARED},
            absent=self.absent or None,
            ties=as_levels(",".join(self.ties)) if self.ties else None,
            times=as_labels(self.times),
            layers=as_labels(self.layers),
            levels=as_levels(self.levels),
            exposure=parse_number(self.exposure),
        )

    def _add_actors(self, network: xr.Dataset, file: str, mode: str) -> xr.Dataset:
        given = {name: getattr(self, _flag(mode, name)) for name in _ROSTER}
        traits = [word.partition("=") for word in given["trait"] or []]
        return add_actors(
            network,
            file,
            **{name: given[name] for name in ("start", "end", "date_format", *_FILE)},
            id=False if given["by_row"] else given["id"] or None,
            traits={name: as_key(column.split(",")) or name for name, _, column in traits} or None,
            where=by_column(given["where"], f"--{mode}-where"),
            missing=as_codes(self.actor_missing, "--actor-missing"),
            along=self.actor_along or "time",
            step=parse_number(self.step),
            cycle=parse_number(self.cycle),
            mode=mode,
            unlisted=self._unlisted(support_of(network)),
        )

    def _unlisted(self, support: Support) -> Any:
        return self.unlisted if self.unlisted in support.codes else parse_number(self.unlisted)

    def _given(self) -> list[str]:
        return [f.name for f in fields(self) if getattr(self, f.name) not in (f.default, [])]


def load_fit(file: Path) -> xr.DataTree:
    fit = dmlsm.load(file)
    if not isinstance(fit, xr.DataTree):
        raise ValueError(f"{file} holds a network, not a fit. Run `dmlsm fit` on it first.")
    return fit


def _load_network(file: Path) -> xr.Dataset:
    network = dmlsm.load(file)
    if not isinstance(network, xr.Dataset):
        raise ValueError(f"{file} holds a fit. Give an edge list or a saved network.")
    return network


def _is_network_file(file: Path, table: Word) -> bool:
    """Whether it is for `read_network`, by its first lines or by its name."""
    try:
        content = unpack(file.expanduser(), table)
    except ValueError:  # such as a workbook of several sheets
        return False
    is_named = Path(content.name).suffix.lower() in (
        ".dl",
        ".net",
        ".paj",
        ".mpx",
        ".gexf",
        ".graphml",
    )
    return content.kind == "text" and (is_named or bool(network_format(rough_start(content.data))))


def _refuse(names: Collection[str], reason: str) -> None:
    """An option that would have no effect is an error."""
    if names:
        raise UsageError(f"{reason} Leave out {flags(names)}.")


def _flag(mode: str, name: str) -> str:
    """The flag that gives an argument of `add_actors` for one mode's table."""
    return next((own for own in (f"{mode}_{name}", f"actor_{name}") if own in _NAMES), name)


def with_flags(message: str, mode: str = "") -> str:
    """The library's remedies name Python's arguments, as in header=False."""
    named = dict.fromkeys(re.findall(r"\b([a-z_]+)=", message))
    typed = flags(own for name in named if (own := _flag(mode, name) if mode else name) in _NAMES)
    typed = re.sub(r"--([a-z-]*header)", r"--\1 or --no-\1", typed)
    return f"{message}\nOn the command line: {typed}." if typed else message
