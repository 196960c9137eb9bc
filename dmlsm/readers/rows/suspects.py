"""Warn of ids that are unlikely to be actors: placeholders, and lists of several names."""

import re

import numpy as np
import pandas as pd

from dmlsm.network.labels import listing, quote
from dmlsm.network.notices import warn
from dmlsm.readers.tables.columns import Column

_CODES = (0, 77, 88, 97, 98, 99, *(10**n - k for n in range(3, 10) for k in (1, 2, 3)))
_CODES += (777, 888, 7777, 8888, 77777, 88888)
# Na and Nan are names, so these count only as programs write them.
_MARKS = ("NA", "NaN", "nan", "<NA>", ".", "-", "--", "?", "??", "???", "#N/A", "#REF!")
_WORDS = re.compile(
    r"none|no ?one|no-one|nobody|unknown|unidentified|unk|missing|n/a|n\.a\.|null|self|others?"
    r"|refused|no answer|not applicable|(don.?t|do not) know",
    re.IGNORECASE,
)
_NUMBER = r"-?[0-9.,]+"


def report_suspects(ids: Column, directed: bool, has_value: bool) -> None:
    """`ids` holds the sources and the targets, or one mode. A blank counts for nothing."""
    if ids.labels.dtype.kind not in "iuf" and pd.api.types.infer_dtype(ids.labels) != "string":
        return
    size = len(ids.labels)
    uses = np.array([np.bincount(side + 1, minlength=size + 1)[1:] for side in ids.codes])
    numbers = pd.to_numeric(ids.labels, errors="coerce").to_numpy(float)
    suspect = _are_codes(numbers, uses) | (directed and _is_named_zero(ids, numbers, uses))
    if ids.labels.dtype.kind not in "iuf":
        lists = _report_lists(ids, uses)
        suspect |= _are_words(ids.labels) & ~_report_strays(ids, lists)
    if suspect.any() and suspect.sum() <= size / 2:
        labels = ids.labels[suspect].tolist()[:10]
        # Beside a column of values, bare codes would go to that column.
        codes = {
            name: labels for name, own in zip(ids.names, uses, strict=True) if own[suspect].any()
        }
        found = "look like placeholders" if labels[1:] else "looks like a placeholder"
        remedy = f"set missing={labels}"
        if has_value:
            remedy = f"name the codes by column, as in missing={codes}"
        warn(
            f"{listing(labels)} {found} (first: {ids.place(int(suspect.argmax()))}). "
            f"If that is no actor, {remedy}"
        )


def _are_codes(numbers: np.ndarray, uses: np.ndarray) -> np.ndarray:
    """A few small negative numbers, or a code such as 99 that lies apart from all other ids."""
    negative = (numbers < 0) & (numbers > -100_000)
    if negative.sum() > 10 or (numbers <= -100_000).any():  # hashes, or the ids of a second set
        negative[:] = False
    coded = np.isin(numbers, _CODES)
    plain = np.sort(numbers[(numbers > 0) & ~coded])
    if len(plain) < 3:
        return negative
    gap = max(10, 10 * np.median(np.diff(plain)))
    apart = (numbers >= plain[-1] + gap) | (numbers <= plain[0] - gap)
    if len(plain) >= 10 and len(str(int(plain[0]))) == len(str(int(plain[-1]))):
        apart |= (numbers < plain[0]) & (numbers > 0) & (uses.min(axis=0) == 0)
    one_sided = (uses.min(axis=0) == 0) | ((numbers > 100) & (len(plain) >= 10))
    return negative | (coded & apart & one_sided)


def _is_named_zero(ids: Column, numbers: np.ndarray, uses: np.ndarray) -> np.ndarray:
    """0 for "nobody" is named often and never names, whereas nearly all the others do."""
    zero = numbers == 0
    if len(uses) == 1 or not zero.any() or uses[0, zero].any():
        return np.zeros_like(zero)
    named = (uses[1] > 0) & ~zero
    is_triangle = (ids.codes[0] > ids.codes[1]).all()
    if is_triangle or not named.any() or (uses[0, named] > 0).mean() < 0.7:
        return np.zeros_like(zero)
    return zero & (uses[1] >= max(2, uses[1, named].mean()))


def _are_words(labels: pd.Index) -> np.ndarray:
    words = np.array([label in _MARKS or bool(_WORDS.fullmatch(label)) for label in labels])
    if labels.str.fullmatch("[A-Z]{2}").astype(bool).mean() > 0.5:  # Namibia
        words &= labels != "NA"
    return words


def _report_strays(ids: Column, known: np.ndarray) -> np.ndarray:
    """Among numbers, an id such as NA or #REF! is seldom an actor."""
    strays = ~ids.labels.str.fullmatch(_NUMBER).astype(bool) & ~known
    if not 0 < strays.sum() < (~known).sum() / 2:
        return np.zeros_like(strays)
    warn(
        f"{ids.place(int(strays.argmax()))} is not a number, as most ids are, so all ids are text. "
        f"If {listing(ids.labels[strays], 5)} is no actor, name it in missing"
    )
    return strays


def _report_lists(ids: Column, uses: np.ndarray) -> np.ndarray:
    """An id made of other ids. One that both sends and receives is taken to be a name."""
    known = set(ids.labels)
    one_sided = (uses.min(axis=0) == 0) | (len(uses) == 1)
    marks = [
        _list_mark(id_, known) if one else ""
        for id_, one in zip(ids.labels, one_sided, strict=True)
    ]
    lists = np.array(marks) != ""
    if lists.any():
        code, count = int(lists.argmax()), int(lists.sum())
        name = ids.names[int(uses[:, code].argmax())]
        mark = "|".join(
            sorted({"[|]" if m == "|" else "[+]" if m == "+" else m for m in marks} - {""})
        )
        split = f"{{{quote(name)}: frame[{quote(name)}].str.split({mark!r})}}"
        others = f", as {'is' if count == 2 else 'are'} {count - 1:,} more" * (count > 1)
        warn(
            f"{ids.place(code)} is {quote(ids.labels[code])}, which looks like a list of other ids "
            f"but is read as one actor{others}. To give each a row, pass "
            f"frame.assign(**{split}).explode({quote(name)}) to from_edgelist"
        )
    return lists


def _list_mark(label: str, known: set[str]) -> str:
    """The mark between the ids. Names such as "Congo, Dem. Rep." ask for more evidence."""
    for mark in (";", "|", "\n", ",", "/", "+", "&", " and ", " "):
        if mark not in label:
            continue
        parts = [own for part in label.split(mark) if (own := part.strip(" []'\""))]
        found = sum(part in known for part in parts)
        are_numbers = all(part.isdecimal() for part in parts)
        if mark == " " and not are_numbers:
            needed = max(3, len(parts))  # Mary Ann may know both Mary and Ann
        elif mark in ";|\n" or (are_numbers and mark in ", "):
            needed = 1
        else:
            needed = 2
        if len(parts) > 1 and found >= needed:
            return mark
    return ""
