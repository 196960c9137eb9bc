"""Surveys with a row for each respondent and a column for each name given."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dmlsm.network.labels import listing
from dmlsm.network.notices import warn
from dmlsm.readers.recipe import Recipe, as_keys
from dmlsm.readers.tables.columns import read_columns
from dmlsm.readers.tables.filters import blank_codes
from dmlsm.readers.tables.joining import join_columns
from dmlsm.readers.tables.table import Table


def melt_names(table: Table, rows: np.ndarray, recipe: Recipe) -> tuple[Table, Recipe, np.ndarray]:
    """A row for each name or blank, the options that read it, and the row that each came from."""
    count = len(recipe.targets)
    if "NA" not in read_columns(table, recipe.sources[:1], rows, verbatim=True).labels:
        table = blank_codes(table, dict.fromkeys(recipe.targets, "NA"))  # as R writes a blank
    origin = rows.repeat(count)
    frame = table.frame.iloc[origin].reset_index(drop=True)
    cells = origin + np.tile(np.arange(count), len(rows)) * len(table.frame)

    codes = dict(table.codes)

    def melted(keys: Sequence[Hashable]) -> str:
        names = [table.frame.columns[table.position(key)] for key in keys]
        name = f"one of {names[0]} to {names[-1]}"
        column, own = join_columns([(table, key) for key in keys])
        frame[name] = column.iloc[cells].array
        if own:
            codes[name] = own
        return name

    value = melted(recipe.values) if len(recipe.values) > 1 else next(iter(recipe.values), None)
    target = melted(recipe.targets)
    long = replace(table, frame=frame, codes=codes, place=lambda row: table.place(origin[row]))
    return long, replace(recipe, source=recipe.sources[0], target=target, value=value), origin


def report_numbered_keys(table: Table, recipe: Recipe) -> None:
    """With two modes several target columns make one id, which club1 and club2 hardly do."""
    names = [table.frame.columns[table.position(key)] for key in as_keys(recipe.target)]
    stems = pd.Index([re.sub(r"\d+", "", str(name)) for name in names])
    if len(names) > 1 and stems.nunique() == 1 and stems[0]:
        warn(
            f"{listing(names)} are joined into one id. If each holds a partner of its own, "
            f"repeat the source: source={[recipe.sources[0]] * len(names)}"
        )
