"""Tell the labels in a matrix's first row and column from its values."""

import numpy as np
import pandas as pd

from dmlsm.network.cells.names import OTHER_SHAPES, spelt_alike
from dmlsm.network.labels import listing, quote
from dmlsm.readers.files.layout import counts_rows, is_usual_name
from dmlsm.readers.grids.cells import Notation

Parts = tuple[np.ndarray, pd.Index, pd.Index]  # the cells, and the labels of rows and of columns


def has_labels(cells: np.ndarray, name: str, notation: Notation) -> bool:
    """Whether the first row or column holds labels, which may be numbers just as values are."""
    top, left = cells[0, 1:], cells[1:, 0]
    if len(top) != len(left):
        return pd.Index(top).is_unique or pd.Index(left).is_unique
    if len(top) < 2:
        return False
    are_values = notation.parse(np.append(top, left))[1].all()
    same = pd.Index(top).is_unique and set(top) == set(left)
    has_corner = bool(np.isnan(notation.numbers(cells[0, :1])[0]))
    on_diagonal = cells[0, 0] in cells.diagonal()[1:]
    has_amounts = notation.support.has_amounts or bool(notation.ties)
    if not are_values and (has_corner or np.isnan(notation.numbers(top)).all()):
        return len(set(top)) > len(top) / 2
    if not same or (are_values and on_diagonal and not has_amounts):
        return False
    if are_values and not _could_be_ids(top, notation):
        return False
    if not on_diagonal or (has_corner and notation.ties):
        return True
    raise _in_doubt(name, top)


def has_two_mode_labels(cells: np.ndarray, name: str, notation: Notation) -> bool:
    """The same where rows and columns differ, so that neither can confirm the other."""
    top, left = _top(cells), cells[1:, 0]
    corner = cells[0, 0] if cells[0, -1] else ""
    words, ids, invalid = zip(*(_signs(side, notation) for side in (top, left)), strict=True)
    counting = [len(side) > 2 and counts_rows(list(side)) for side in (top, left)]
    has_corner = not corner or _signs(np.array([corner], object), notation)[0]
    is_headed = not corner or is_usual_name(corner)
    clear = [
        words[i] or (ids[i] and has_corner and (is_headed or invalid[i] or counting[i]))
        for i in (0, 1)
    ]
    has_gaps = not corner and (cells[1:, 1:] == "").any()  # so the corner may be one of them
    if all(clear) and (any(words) or any(invalid) or any(counting) or not has_gaps):
        return True
    if any(words):
        raise ValueError(
            f"{name} seems to label only its {'columns' if words[0] else 'rows'}; label both the "
            "rows and the columns of a two-mode matrix, or set header=True if it does"
        )
    if all(ids) and (has_corner or any(counting) or all(invalid)):
        raise _in_doubt(name, top)
    return False


def numbered(cells: np.ndarray, name: str, two_mode: bool) -> Parts:
    if cells.shape[0] != cells.shape[1] and not two_mode:
        raise ValueError(
            f"{name} has {cells.shape[0]} rows and {cells.shape[1]} columns, expected a square "
            f"matrix; label its rows and columns, or add what is missing. {OTHER_SHAPES}"
        )
    rows, columns = (pd.Index(np.arange(size).astype(str), dtype=object) for size in cells.shape)
    return cells, rows, columns


def split_labels(cells: np.ndarray, name: str, two_mode: bool) -> Parts:
    """Labels on both sides, or on one side of a square matrix of one mode."""
    body, rows, columns = cells[1:, 1:], cells[1:, 0], _top(cells)
    # Under a row of labels alone, the first column holds values, which may pass for ids.
    may_be_values = len(set(rows)) < len(rows) or cells[0, 0].isdecimal()
    has_both = not (cells[0, 0] and cells[0, -1]) or len(rows) == len(columns)
    if has_both and not two_mode and len(set(rows)) == len(rows):
        alike = spelt_alike(rows.tolist(), columns.tolist(), name)
        rows, columns = (np.array(own, object) for own in alike)
    few, many = sorted((set(rows), set(columns)), key=len)
    is_one_sided = may_be_values and len(few) < len(rows) == len(cells[0])
    if not two_mode and (not few <= many or is_one_sided):
        if len(cells) == len(cells[0]) + 1:
            body, rows, columns = cells[1:], cells[0], cells[0]
        elif len(cells) == len(cells[0]) - 1:
            body, rows, columns = cells[:, 1:], cells[:, 0], cells[:, 0]
        else:
            raise ValueError(
                f"{name}: rows and columns name different actors, such as "
                f"{listing(sorted(few ^ many), 4)}; spell each actor alike on both sides. "
                + OTHER_SHAPES
            )
    for side, labels in (("rows", pd.Index(rows)), ("columns", pd.Index(columns))):
        if len(bad := labels[labels.duplicated() | (labels == "")]):
            raise ValueError(
                f"{name}: the {side} have the blank or repeated label {quote(bad[0])}; "
                "give each actor one label of their own"
                + f". {OTHER_SHAPES}"
                * (not two_mode and len(cells) != len(cells[0]))
            )
    return body, pd.Index(rows, dtype=object), pd.Index(columns, dtype=object)


def _top(cells: np.ndarray) -> np.ndarray:
    """R's write.table leaves out the corner, so that its first row ends short."""
    return cells[0, :-1] if cells[0, -1] == "" else cells[0, 1:]


def _signs(side: np.ndarray, notation: Notation) -> tuple[bool, bool, bool]:
    """Whether it is mostly words, whether it could be ids, and whether any of it is no value."""
    invalid = ~notation.parse(side)[1]
    is_word = invalid & np.isnan(notation.numbers(side)) & ~np.vectorize(notation.is_doubtful)(side)
    return bool(is_word.mean() > 0.5), _could_be_ids(side, notation), bool(invalid.any())


def _could_be_ids(side: np.ndarray, notation: Notation) -> bool:
    numbers = notation.numbers(side)
    return pd.Index(side).is_unique and bool((numbers == np.round(numbers)).all())


def _in_doubt(name: str, top: np.ndarray) -> ValueError:
    return ValueError(
        f"{name}: the first row and column, {listing(top, 5)}, may be labels or values; "
        "set header=True or header=False"
    )
