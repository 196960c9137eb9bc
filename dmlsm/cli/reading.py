"""How the commands read a file as a network or a fit."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import xarray as xr
from typer import Argument, Option

import dmlsm
from dmlsm.archive.files import is_netcdf
from dmlsm.cli.labels import parse_number
from dmlsm.cli.options import split_setting

Word = str | None
Words = list[str] | None
FitFile = Annotated[Path, Argument(metavar="FIT", help="An archive from `dmlsm fit`.")]


@dataclass(frozen=True)
class Reading:
    """The arguments of `read_edgelist`, as they are typed."""

    source: Annotated[Word, Option(metavar="COLUMN", help="The first actor of a row.")] = None
    target: Annotated[Word, Option(metavar="COLUMN", help="The second actor of a row.")] = None
    time: Annotated[Word, Option(metavar="COLUMN", help="The time of a row.")] = None
    layer: Annotated[Word, Option(metavar="COLUMN", help="The layer of a row, if any.")] = None
    where: Annotated[
        Words, Option(metavar="COLUMN=VALUE", help="Keep only these rows. May be repeated.")
    ] = None
    trait: Annotated[
        Words,
        Option(
            metavar="NAME=COLUMN,COLUMN",
            help="A trait, from the source's column and the target's. May be repeated.",
        ),
    ] = None
    step: Annotated[Word, Option(metavar="LENGTH", help="Bin the times: 3600, 1h.")] = None
    cycle: Annotated[Word, Option(metavar="LENGTH", help="Fold time into layers: 1D.")] = None
    directed: Annotated[bool, Option("--directed", help="Ties go from source to target.")] = False
    counts: Annotated[bool, Option("--counts", help="Count the rows of each pair.")] = False
    count_column: Annotated[
        Word, Option(metavar="COLUMN", help="Sum this column to get the counts.")
    ] = None

    def read(self, file: Path) -> xr.Dataset:
        """Read an edge list, or a network that was saved."""
        if not file.expanduser().exists():
            raise FileNotFoundError(f"Cannot read {file}: there is no such file.")
        if is_netcdf(file):
            return self._load(file)
        missing = [name for name in ("source", "target", "time") if getattr(self, name) is None]
        if missing:
            raise ValueError(
                f"Say which columns of {file} to read: give --{', --'.join(missing)}, "
                "by name or by position from 0."
            )
        return dmlsm.read_edgelist(file, **self._arguments())

    def _load(self, file: Path) -> xr.Dataset:
        given = [field.name for field in fields(self) if getattr(self, field.name)]
        if given:
            options = ", ".join(f"--{name.replace('_', '-')}" for name in given)
            raise ValueError(f"{file} is an archive, not an edge list. Leave out {options}.")
        network = dmlsm.load(file)
        if not isinstance(network, xr.Dataset):
            raise ValueError(f"{file} holds a fit. Give an edge list or a saved network.")
        return network

    def _arguments(self) -> dict[str, Any]:
        where: dict[Any, list[str]] = {}
        for setting in self.where or []:
            column, value = split_setting(setting, "--where", "h1=H")
            where.setdefault(column, []).append(value)
        return {
            "source": self.source,
            "target": self.target,
            "time": self.time,
            "layer": self.layer,
            "where": where or None,
            "traits": dict(map(_trait, self.trait or [])) or None,
            "step": parse_number(self.step),
            "cycle": parse_number(self.cycle),
            "directed": self.directed,
            "counts": self.counts if self.count_column is None else self.count_column,
        }


def load_fit(file: Path) -> xr.DataTree:
    fit = dmlsm.load(file)
    if not isinstance(fit, xr.DataTree):
        raise ValueError(f"{file} holds a network, not a fit. Run `dmlsm fit` on it first.")
    return fit


def _trait(setting: str) -> tuple[str, str | tuple[str, ...]]:
    name, columns = split_setting(setting, "--trait", "sex=sex1,sex2")
    return name, tuple(columns.split(",")) if "," in columns else columns
