"""Read the value of each row, and its exposure."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from dmlsm.network import Support
from dmlsm.network.labels import as_list, quote, requiring
from dmlsm.readers.recipe import Recipe
from dmlsm.readers.rows.endpoints import Endpoints
from dmlsm.readers.tables.columns import Column, as_text, read_columns
from dmlsm.readers.tables.table import Table
from dmlsm.readers.time.dates import as_numbers

_WORDS = {"true": 1, "yes": 1, "false": 0, "no": 0}
_UNKNOWN = ("na", "nan", "n/a", "#n/a")


def ordered_levels(table: Table, recipe: Recipe) -> list[Any] | None:
    """The levels of a `value` column that is an ordered Categorical, but for its missing codes."""
    position, *others = (table.position(key) for key in recipe.values)
    dtype = table.frame.dtypes.iloc[position]
    if any(table.frame.dtypes.iloc[other] != dtype for other in others):
        return None
    if not (isinstance(dtype, pd.CategoricalDtype) and dtype.ordered):
        return None
    own = [codes for key, codes in recipe.missing_codes.items() if table.position(key) == position]
    missing = {as_text(code) for codes in own for code in as_list(codes)}
    names = [
        name
        for name in map(as_text, dtype.categories)
        if not missing & {name, as_text(table.code_of(table.frame.columns[position], name))}
    ]
    # R's ordered factors hold even numbers as text.
    numbers = as_numbers(pd.Index(names, dtype=object))
    return list(numbers) if numbers.is_monotonic_increasing and not numbers.hasnans else names


def read_values(endpoints: Endpoints, recipe: Recipe) -> np.ndarray:
    """What each row brings to its cell, with NaN for unobserved."""
    option, key = ("counts", recipe.summed) if recipe.value is None else ("value", recipe.value)
    if key is None:
        return np.ones(len(endpoints.rows))
    support = recipe.support
    hint = ", or pass counts=True to count rows"
    column = _read_column(endpoints, option, key, hint, verbatim=bool(support.codes))
    values, unknown = parse_ties(column.labels, support)
    valid, remedy = support.contains(values), "name the codes for unobserved in missing"
    if option == "value":
        valid |= unknown
    else:
        remedy = "if some are unobserved, name the column as value, with counts=True"
        if (column.codes < 0).any():
            raise ValueError(f"{column.place(-1)} is blank; {remedy}")
    require = requiring(column.labels, column.place)
    require(valid, f"expected {support.column_rule.format(remedy)}")
    return np.append(values, np.nan)[column.codes[0]]


def read_exposures(endpoints: Endpoints, values: np.ndarray, recipe: Recipe) -> np.ndarray:
    """How long each row was watched, with 0 for a blank."""
    column = _read_column(endpoints, "exposure", recipe.exposure_column)
    numbers, unknown = parse_ties(column.labels, recipe.support)
    requiring(column.labels, column.place)(
        unknown | (np.isfinite(numbers) & (numbers >= 0)),
        "expected a finite number from 0 up, as an exposure is; use 0 for a pair not watched",
    )
    exposures = np.nan_to_num(np.append(numbers, 0))[column.codes[0]]
    if (stray := (exposures == 0) & (values > 0)).any():
        row = int(stray.argmax())
        raise ValueError(
            f"{column.table.place(column.rows[row])}: the count is {values[row]:g}, but "
            f"{column.names[0]} gives no exposure; fill it in, or make the count blank"
        )
    return exposures


def parse_ties(labels: pd.Index, support: Support) -> tuple[np.ndarray, np.ndarray]:
    """The number that each label stands for or NaN, and whether it is a word for unobserved."""
    words = pd.Index([str(label).lower() for label in labels], dtype=object)
    if codes := support.codes:
        values = np.array([codes.get(as_text(label), np.nan) for label in labels], float)
    else:
        numbers = as_numbers(pd.Index([_WORDS.get(w, w) for w in words], dtype=object))
        values = numbers.to_numpy(float)
    return values, words.isin(_UNKNOWN) & np.isnan(values)


def _read_column(
    endpoints: Endpoints, option: str, key: Hashable, hint: str = "", *, verbatim: bool = False
) -> Column:
    column = read_columns(endpoints.table, [key], endpoints.rows, verbatim=verbatim)
    if any(column.names[0] in ids.names for ids in endpoints.modes):
        raise ValueError(
            f"{option}={quote(key)} is the id column {quote(column.names[0])}; "
            f"name a column of numbers{hint}"
        )
    if not verbatim and column.names[0] in column.table.codes:
        code_of = partial(column.table.code_of, column.names[0])
        numbers = [_WORDS.get(str(label).lower(), code_of(label)) for label in column.labels]
        return column.relabel(pd.Index(numbers))
    return column
