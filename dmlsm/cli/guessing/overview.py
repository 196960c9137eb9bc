"""Show what a file looks like, and the command that most likely suits it."""

import re
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from dmlsm._text import aligned, counted
from dmlsm.cli.guessing.command import Guess
from dmlsm.cli.guessing.edges import guess_edges, is_role_name
from dmlsm.cli.guessing.grids import guess_groups, guess_matrices, matrix_values
from dmlsm.cli.guessing.profile import Profile, profiles
from dmlsm.network.labels import listing
from dmlsm.readers.files.containers import table_names, unpack
from dmlsm.readers.files.encoding import rough_start
from dmlsm.readers.files.formats import FORMAT_NAMES, network_format
from dmlsm.readers.tables.table import FileOptions, Table, read_grid, read_table

_ROWS, _COLUMNS, _CELL_WIDTH = 5, 12, 20  # that are shown
_MOST_TABLES = 24  # that are looked at
_MOST_ACTORS = 5000  # of a matrix


@dataclass(frozen=True)
class _Sight:
    """One table, or one file of a network format."""

    options: FileOptions
    preview: list[str]
    guess: Guess
    size: int = 0
    matrix: np.ndarray | None = None


def overview(file: Path, options: FileOptions) -> tuple[str, bool]:
    """The text, and whether the file can be read with no more than the user's `options`."""
    names = table_names(file.expanduser()) if options.table is None else []
    if len(names) > 1:
        sight = _choose(file, options, names)
        lines = [f"{file.name} holds {len(names)} tables: {listing(names, _MOST_TABLES)}.", ""]
    else:
        sight, lines = _look(file, options), []
    guess = sight.guess
    lines += [*sight.preview, "", f"It looks like {guess.looks_like}."]
    if not guess.is_network:
        return "\n".join([*lines, *guess.reasons]), False
    is_readable = not guess.words and sight.options == options
    for name, value in asdict(sight.options).items():
        if name == "header" and value is not None:
            guess.add("header" if value else "no-header")
        elif value is not None:
            guess.add(name, value)
    lines[-1] += " This command most likely suits it:"
    lines += ["", f"  {guess.command(file)}"]
    if guess.reasons:
        lines += ["", "Check these guesses:", *(f"- {reason}" for reason in guess.reasons)]
    lines += ["", "Add `--model adaptive --method fast` for a quick fit of the recommended model."]
    if not is_readable:
        lines.append("To see the network first, run it with `inspect` in place of `fit`.")
    return "\n".join(lines), is_readable


def _choose(file: Path, options: FileOptions, names: list[str]) -> _Sight:
    """All the tables if they are matrices, or else the largest network."""
    sights, errors = [], []
    for name in names[:_MOST_TABLES]:
        try:
            sights.append(_look(file, replace(options, table=name)))
        except ValueError as error:
            errors.append(error)
    if not sights:
        raise errors[0]
    matrices = [sight.matrix for sight in sights if sight.matrix is not None]
    if len(matrices) == len(names[:_MOST_TABLES]):
        return replace(sights[0], options=options, guess=guess_matrices(matrices))
    best = max(sights, key=lambda sight: (sight.guess.is_network, sight.size))
    if best.guess.is_network:
        best.guess.reasons.append("The largest network is read. Choose another with --table.")
    return best


def _look(file: Path, options: FileOptions) -> _Sight:
    content = unpack(file.expanduser(), options.table)
    start = rough_start(content.data) if content.kind == "text" else ""
    if found := network_format(start):
        first = [f"  {line[:96]}" for line in start.splitlines()[: 2 * _ROWS]]
        preview = [f"{content.name} starts:", "", *first]
        return _Sight(options, preview, Guess(f"a {FORMAT_NAMES[found]} file"), len(content.data))
    if start.count("\n") <= _MOST_ACTORS and (sight := _look_at_matrix(file, options, start)):
        return sight
    table, options, doubt = _read(file, options)
    if not isinstance(table.frame.columns[0], str) and options.header is None:
        table = _with_commented_header(file, options, start) or table
    if table.frame.empty:
        raise ValueError(f"{table.name} has no rows")
    columns = profiles(table)
    guess = guess_edges(columns, table) or guess_groups(columns)
    if guess is None:
        guess = Guess("a table of actors, since no two columns hold the same ids", is_network=False)
        guess.reasons.append(
            "Give it as --actors beside a file of ties. If it holds ties, name its columns with "
            "--source and --target, or give --matrices --two-mode."
        )
    guess.reasons += doubt
    return _Sight(options, [*_first_rows(table), "", *_holdings(columns)], guess, len(table.frame))


def _look_at_matrix(file: Path, options: FileOptions, start: str) -> _Sight | None:
    with suppress(ValueError):  # reading it as a table will name the fault
        grid = read_grid(file, options)
        if len(grid.frame) <= 2 * grid.frame.shape[1] + _ROWS and not start.startswith("%"):
            values = matrix_values(grid.frame.to_numpy(dtype=object))
            if values is not None:
                preview = _first_rows(grid)
                return _Sight(options, preview, guess_matrices([values]), values.size, values)
    return None


def _read(file: Path, options: FileOptions) -> tuple[Table, FileOptions, list[str]]:
    """The table, and what had to be assumed about its header."""
    try:
        return read_table(file, options), options, []
    except ValueError as error:
        if options.header is not None or "header=True" not in str(error):
            raise
    table = read_table(file, named := replace(options, header=True))
    # No value of the first row recurs below it, which in a long table marks a header.
    if len(table.frame) > 20 or any(map(is_role_name, profiles(table))):
        return table, named, ["The first row names the columns."]
    bare = replace(options, header=False)
    return read_table(file, bare), bare, ["The first row is data. If not, use --header."]


def _with_commented_header(file: Path, options: FileOptions, start: str) -> Table | None:
    """The table under a last comment such as "# t,a,b,rssi", if that names every column."""
    comments = list(takewhile(lambda line: line.startswith("#"), start.splitlines()))
    names = re.split(r"[\s,;|]+", comments[-1].strip("# \t")) if comments else []
    with suppress(ValueError):
        table = read_table(file, options, wanted=names) if names else None
        if table and list(table.frame.columns) == names and all(map(str.isidentifier, names)):
            return table if (table.frame.iloc[:, -1] != "").any() else None
    return None


def _first_rows(table: Table) -> list[str]:
    height, width = table.frame.shape
    corner = table.frame.iloc[:_ROWS, :_COLUMNS].astype("string").fillna("")
    cells = [
        [cell if len(cell) <= _CELL_WIDTH else f"{cell[: _CELL_WIDTH - 3]}..." for cell in row]
        for row in [list(map(str, corner.columns)), *corner.to_numpy().tolist()]
    ]
    shape = f"{counted(height, 'row')} and {counted(width, 'column')}"
    return [f"{table.name} has {shape}:", "", *(f"  {row}" for row in aligned(cells).split("\n"))]


def _holdings(columns: list[Profile]) -> list[str]:
    shown = columns[: 2 * _COLUMNS]
    names = [f"{c.position} {' '.join(c.name.split())[:_CELL_WIDTH]}".strip() for c in shown]
    width = max(map(len, names))
    lines = [f"  {name:{width}}  {c.describe()}" for name, c in zip(names, shown, strict=True)]
    more = [f"  and {len(columns) - len(shown):,} more"] * (len(columns) > len(shown))
    return ["Its columns hold:", *lines, *more]
