"""How the commands read a file as a network or a fit."""

import re
from collections.abc import Collection
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import xarray as xr
from typer import Argument, Option

import dmlsm
from dmlsm.archive.files import is_netcdf
from dmlsm.cli.labels import parse_number
from dmlsm.cli.options import UsageError, flags, split_setting
from dmlsm.readers import add_actors, read_edgelist, read_matrices

Word = str | None
Words = list[str] | None
FitFile = Annotated[Path, Argument(metavar="FIT", help="An archive from `dmlsm fit`.")]
NetworkFile = Annotated[
    Path, Argument(metavar="FILE", help="An edge list, matrices, or a saved network.")
]

_FILE = ("table", "header", "separator", "encoding", "decimal")
_MATRICES = ("matrices", "next_matrix", "absent", "times", "layers")
_SHARED = ("missing", "directed", "counts", *_FILE)
_BINS = ("step", "cycle")


def _column(meaning: str) -> Any:
    return Option(metavar="COLUMN", help=meaning)


@dataclass(frozen=True)
class Reading:
    """The arguments of `read_edgelist`, `read_matrices` and `add_actors`, as they are typed."""

    source: Annotated[Words, _column("The first actor. Repeat for a key of several.")] = None
    target: Annotated[Words, _column("The second actor. Repeat likewise.")] = None
    time: Annotated[Words, _column("The time of a row. Repeat for a date and an hour.")] = None
    end: Annotated[Words, _column("When a contact ends. Needs --step. Repeat likewise.")] = None
    layer: Annotated[Word, _column("The layer of a row, if any.")] = None
    value: Annotated[Word, _column("1 is an edge, 0 is none, a blank is unobserved.")] = None
    where: Annotated[
        Words, Option(metavar="COLUMN=VALUE", help="Keep only these rows. May be repeated.")
    ] = None
    missing: Annotated[
        Words,
        Option(metavar="[COLUMN=]CODE", help="A code for unobserved or no id. May be repeated."),
    ] = None
    trait: Annotated[
        Words,
        Option(
            metavar="NAME=COLUMN,COLUMN",
            help="A trait, from the source's column and the target's. May be repeated.",
        ),
    ] = None
    step: Annotated[Word, Option(metavar="LENGTH", help="Bin times: 3600, 1h, '1 month'.")] = None
    cycle: Annotated[Word, Option(metavar="LENGTH", help="Fold time into layers: 1D.")] = None
    drop_quiet: Annotated[
        bool, Option("--drop-quiet", help="A bin with no row is unobserved, not empty.")
    ] = False
    date_format: Annotated[
        Word,
        Option(metavar="FORMAT", help="day-first, month-first, unix, unix-ms, excel or %d/%m/%Y."),
    ] = None
    time_zone: Annotated[Word, Option(metavar="ZONE", help="Such as Europe/Paris.")] = None
    directed: Annotated[bool, Option("--directed", help="Ties go from source to target.")] = False
    counts: Annotated[bool, Option("--counts", help="Keep counts, not yes or no.")] = False
    count_column: Annotated[Word, _column("Sum this column to get the counts.")] = None

    table: Annotated[Word, Option(metavar="NAME", help="A sheet, or a file in a zip.")] = None
    header: Annotated[bool | None, Option(help="Whether columns have names.")] = None
    separator: Annotated[Word, Option(metavar="MARK", help="Such as ';', tab or space.")] = None
    encoding: Annotated[Word, Option(metavar="NAME", help="Such as cp1252.")] = None
    decimal: Annotated[Word, Option(metavar="MARK", help="The decimal mark, '.' or ','.")] = None

    matrices: Annotated[bool, Option("--matrices", help="FILE holds adjacency matrices.")] = False
    next_matrix: Annotated[
        Words, Option(metavar="FILE", help="The matrix that follows. May be repeated.")
    ] = None
    absent: Annotated[
        Words, Option(metavar="CODE", help="A matrix's code for an absent actor. May be repeated.")
    ] = None
    times: Annotated[Word, Option(metavar="LABELS", help="The matrices' times: 2019,2021.")] = None
    layers: Annotated[Word, Option(metavar="LABELS", help="The matrices' layers.")] = None

    actors: Annotated[
        Word, Option(metavar="FILE", help="A table of actors: isolates, traits and presence.")
    ] = None
    actor_id: Annotated[Words, _column("Its ids. Repeat for a key of several.")] = None
    actor_start: Annotated[Word, _column("The first time that an actor is present.")] = None
    actor_end: Annotated[Word, _column("The last time that an actor is present.")] = None
    actor_along: Annotated[
        Word, Option(metavar="time|layer", help="What start and end are labels of.")
    ] = None
    actor_trait: Annotated[
        Words, Option(metavar="[NAME=]COLUMN", help="A trait, by default all. May be repeated.")
    ] = None
    actor_where: Annotated[Words, Option(metavar="COLUMN=VALUE", help="As --where.")] = None
    actor_missing: Annotated[Words, Option(metavar="[COLUMN=]CODE", help="As --missing.")] = None
    actor_date_format: Annotated[Word, Option(metavar="FORMAT", help="As --date-format.")] = None
    actor_table: Annotated[Word, Option(metavar="NAME", help="As --table.")] = None
    actor_header: Annotated[bool | None, Option(help="As --header.")] = None
    actor_separator: Annotated[Word, Option(metavar="MARK", help="As --separator.")] = None
    actor_encoding: Annotated[Word, Option(metavar="NAME", help="As --encoding.")] = None
    actor_decimal: Annotated[Word, Option(metavar="MARK", help="As --decimal.")] = None

    def read(self, file: Path) -> xr.Dataset:
        """Read an edge list, matrices or a saved network, and join the table of actors to it."""
        if not file.expanduser().exists():
            raise FileNotFoundError(f"Cannot read {file}: there is no such file.")
        if self.actors is None:
            _refuse([name for name in self._given() if "actor" in name], "There is no --actors.")
        prefix = ""
        try:
            network, prefix = self._network(file), "actor_"
            return network if self.actors is None else self._add_actors(network, self.actors)
        except UsageError:
            raise
        except ValueError as error:
            raise ValueError(with_flags(str(error), prefix)) from None

    def further_files(self) -> list[Path]:
        """What is read besides FILE."""
        return [Path(name) for name in (self.actors, *(self.next_matrix or [])) if name]

    def _network(self, file: Path) -> xr.Dataset:
        # The bins of a network that was read before still say what a period of presence covers.
        others = {*_BINS} if self.actors else set()
        given = [name for name in self._given() if "actor" not in name and name not in others]
        if is_netcdf(file):
            _refuse(given, f"{file} is an archive, not an edge list.")
            return _load_network(file)
        if self.matrices or self.next_matrix:
            extra = [name for name in given if name not in (*_MATRICES, *_SHARED)]
            _refuse(extra, "Matrices are not an edge list.")
            return self._read_matrices(file)
        _refuse([name for name in given if name in _MATRICES], "There is no --matrices.")
        if lacking := [name for name in ("source", "target", "time") if not getattr(self, name)]:
            raise UsageError(
                f"Say which columns of {file} to read: give {flags(lacking)}, by name or by "
                "position from 0. For adjacency matrices, give --matrices."
            )
        return self._read_edgelist(file)

    def _read_edgelist(self, file: Path) -> xr.Dataset:
        named = ("source", "target", "time", "layer", "value", "date_format", "time_zone")
        return read_edgelist(
            file,
            **{name: getattr(self, name) for name in (*named, *_FILE)},
            end=self.end or None,
            where=_by_column(self.where, "--where"),
            missing=_codes(self.missing, "--missing"),
            traits=dict(map(_trait, self.trait or [])) or None,
            step=parse_number(self.step),
            cycle=parse_number(self.cycle),
            drop_quiet=self.drop_quiet,
            directed=self.directed,
            counts=self.counts if self.count_column is None else self.count_column,
        )

    def _read_matrices(self, file: Path) -> xr.Dataset:
        return read_matrices(
            [file, *(self.next_matrix or [])],
            **{name: getattr(self, name) for name in _SHARED},
            absent=self.absent or None,
            times=_labels(self.times),
            layers=_labels(self.layers),
        )

    def _add_actors(self, network: xr.Dataset, file: str) -> xr.Dataset:
        traits = [word.partition("=") for word in self.actor_trait or []]
        named = ("start", "end", "date_format", *_FILE)
        return add_actors(
            network,
            file,
            **{name: getattr(self, f"actor_{name}") for name in named},
            id=self.actor_id or None,
            traits={name: column or name for name, _, column in traits} or None,
            where=_by_column(self.actor_where, "--actor-where"),
            missing=_codes(self.actor_missing, "--actor-missing"),
            along=self.actor_along or "time",
            step=parse_number(self.step),
            cycle=parse_number(self.cycle),
        )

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


def _refuse(names: Collection[str], reason: str) -> None:
    """An option that would have no effect is an error."""
    if names:
        raise UsageError(f"{reason} Leave out {flags(names)}.")


def with_flags(message: str, prefix: str = "") -> str:
    """The library's remedies name Python's arguments, as in header=False."""
    known = [field.name for field in fields(Reading)]
    named = dict.fromkeys(prefix + name for name in re.findall(r"\b([a-z_]+)=", message))
    typed = flags(name for name in named if name in known)
    typed = re.sub(r"--([a-z-]*header)", r"--\1 or --no-\1", typed)
    return f"{message}\nOn the command line: {typed}." if typed else message


def _by_column(settings: Words, option: str) -> dict[str, list[str]] | None:
    values: dict[str, list[str]] = {}
    for setting in settings or []:
        column, value = split_setting(setting, option, "h1=H")
        values.setdefault(column, []).append(value)
    return values or None


def _codes(settings: Words, option: str) -> Any:
    by_column = any("=" in word for word in settings or [])
    return _by_column(settings, option) if by_column else settings or None


def _labels(text: Word) -> list[Any] | None:
    if text is None:
        return None
    words = [word.strip() for word in text.split(",")]
    numbers = [parse_number(word) for word in words]
    plain = all(isinstance(n, int) and str(n) == w for n, w in zip(numbers, words, strict=True))
    return list(numbers if plain else words)


def _trait(setting: str) -> tuple[str, str | tuple[str, ...]]:
    name, columns = split_setting(setting, "--trait", "sex=sex1,sex2")
    return name, tuple(columns.split(",")) if "," in columns else columns
