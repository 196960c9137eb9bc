"""The interventions that ``dmlsm outbreak`` compares."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import xarray as xr
from typer import Option

from dmlsm.cli.labels import parse_labels
from dmlsm.cli.options import split_setting
from dmlsm.epidemics.population import trait

_WHO = "ACTORS|TRAIT=VALUES"


@dataclass
class Interventions:
    immunise: Annotated[
        list[str] | None,
        Option(metavar=_WHO, help="Add a scenario in which they are immune. May be repeated."),
    ] = None
    remove: Annotated[
        list[str] | None,
        Option(metavar=_WHO, help="Add a scenario in which they have no contact. May be repeated."),
    ] = None
    scale: Annotated[
        list[float] | None,
        Option(metavar="FACTOR", help="Add a scenario with all contact scaled. May be repeated."),
    ] = None
    scenarios: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A TOML file with a table for each scenario, whose keys are those of "
            "dmlsm.outbreak in Python: immunise, remove, scale, actors, within, between, layer "
            "and time.",
        ),
    ] = None

    def named(self, network: xr.Dataset) -> dict[str, Any]:
        named = {} if self.scenarios is None else _read(self.scenarios)
        for action, words in (("immunise", self.immunise), ("remove", self.remove)):
            for word in words or []:
                named[f"{action} {word}"] = {action: parse_who(word, network, f"--{action}")}
        return named | {f"scale {factor:g}": {"scale": factor} for factor in self.scale or []}


def parse_who(word: str, network: xr.Dataset, option: str) -> dict[str, list[Any]]:
    """Read ``Ann,Bo`` or ``role=nurse,doctor`` as values by trait."""
    is_trait = "=" in word and word not in map(str, network.indexes["actor"])
    name, values = split_setting(word, option, "role=nurse") if is_trait else ("actor", word)
    known = pd.Index(trait(network, name, option).dropna().unique().tolist())
    return {name: parse_labels([values], known, option)}


def _read(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(file.expanduser().read_text("utf-8-sig"))
    except ValueError as error:
        raise ValueError(
            f"{file} is not TOML in UTF-8 ({error}). Write each scenario as a line [name] and "
            "lines such as scale = 0.5."
        ) from None
