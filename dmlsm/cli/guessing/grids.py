"""Guess whether cells make an adjacency matrix or a group-by-individual table."""

import re

import numpy as np
import pandas as pd

from dmlsm.cli.guessing.command import Guess
from dmlsm.cli.guessing.profile import BLANKS, Profile
from dmlsm.cli.guessing.ties import add_kind
from dmlsm.cli.guessing.timing import add_timing


def matrix_values(cells: np.ndarray) -> np.ndarray | None:
    """The cells of a square matrix without its labels and titles, or None if it is not one."""
    filled = (cells != "").sum(axis=1)
    cells = cells[int(np.argmax(filled > 1)) :]
    if min(cells.shape) < 2:
        return None
    top = [label for label in map(_without_prefix, cells[0]) if label]
    left = list(map(_without_prefix, cells[1:, 0]))
    shared = [label for label in left if label in set(top)]
    is_distinct = len(set(left)) == len(left) and len(set(top)) == len(top)
    if is_distinct and len(shared) >= max(2, 0.7 * len(left), 0.7 * (cells.shape[1] - 1)):
        columns = {label: at for at, label in enumerate(top[1 - cells.shape[1] :], 1)}
        rows = {label: at for at, label in enumerate(left, 1) if label in columns}
        return _numbers(cells[np.ix_(list(rows.values()), [columns[label] for label in rows])])
    values = _numbers(cells[1:] if len(cells) == cells.shape[1] + 1 else cells)
    if values is None or values.shape[0] != values.shape[1]:
        return None
    diagonal = set(np.nan_to_num(np.diag(values)).tolist())
    return values if diagonal <= {0, 9, 10} or len(values) > 6 else None


def guess_matrices(matrices: list[np.ndarray]) -> Guess:
    count = len(matrices)
    guess = Guess(f"{count} adjacency matrices" if count > 1 else "an adjacency matrix")
    guess.add("matrices")
    guess.reasons.append(
        "The matrices are successive times. Name them with --times, and layers with --layers."
        if count > 1
        else "It is one time. Add each later one with --next-matrix FILE."
    )
    values = np.concatenate([matrix[~np.eye(len(matrix), dtype=bool)] for matrix in matrices])
    if any((np.abs(matrix - matrix.transpose()) > 0).any() for matrix in matrices):
        guess.add("directed", why="The cells are not symmetric, so rows send and columns receive.")
    if 11 in values and 10 in values and np.unique(values[values < 9]).size <= 6:
        ties = np.unique(values[(values > 0) & ~np.isin(values, (9, 10))])
        guess.add("ties", *(f"{code:g}" for code in ties), why="The codes are those of RSiena.")
        guess.add("missing", 9, 10, why="9 and 10 mean that a tie is not known.")
    else:
        add_kind(guess, values)
    return guess


def guess_groups(columns: list[Profile]) -> Guess | None:
    """For a table that is mostly columns of 0 and 1."""
    members = [c for c in columns if c.numbers is not None and set(c.numbers) <= {0, 1}]
    others = [column for column in columns if column not in members]
    if len(members) < max(3, 1.5 * len(others)) or not columns[-1].name:
        return None
    guess = Guess("a table with a row for each group and a column for each individual")
    guess.add("groups", why="If the rows are actors too, use --matrices --two-mode instead.")
    used = add_timing(guess, [column for column in others if column.name], has_spells=False)
    if unused := [column.key for column in others if column not in used and column.name]:
        guess.add("ignore", *unused, why=f"These are not individuals: {', '.join(unused)}.")
    return guess


def _without_prefix(label: str) -> str:
    """R calls the column of actor 1 X1 or V1."""
    return re.sub(r"^[XV](?=\d+$)", "", label)


def _numbers(cells: np.ndarray) -> np.ndarray | None:
    codes, texts = pd.factorize(cells.ravel())
    words = pd.Series(texts, dtype=object)
    numbers = pd.to_numeric(words.str.replace(",", "."), errors="coerce")
    if not (numbers.notna() | words.isin([*BLANKS, "-"])).all():
        return None
    return numbers.to_numpy(float)[codes].reshape(cells.shape)
