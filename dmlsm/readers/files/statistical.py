"""Read Stata and SPSS files, whose numbers may carry value labels."""

import warnings
from collections.abc import Hashable, Mapping
from io import BytesIO

import pandas as pd

from dmlsm.readers.files.cells import clean
from dmlsm.readers.files.containers import Content

Codes = Mapping[Hashable, Mapping[str, float]]  # by column, the number behind each value label
_Labels = dict[str, dict[float, str]]


def read_labelled(content: Content) -> tuple[pd.DataFrame, Codes]:
    """The columns, with declared missing values blank.

    A column in which every value has a label of its own becomes an ordered category of the labels.
    Any other keeps its numbers, as does an age with a label only for "90 or more".
    """
    read, program = (_read_stata, "Stata") if content.kind == "stata" else (_read_spss, "SPSS")
    try:
        frame, labels = read(content.data)
    except ImportError:
        raise ValueError(
            f"{content.name} is an SPSS file, which needs the package pyreadstat; run "
            "`pip install pyreadstat`, or save the file as CSV"
        ) from None
    except Exception as error:  # these parsers let out whatever a damaged file trips over
        raise ValueError(
            f"{content.name} cannot be read as a {program} file ({error}); get a fresh copy, or "
            "save it as CSV"
        ) from None
    if frame.columns.has_duplicates or frame.columns.empty:
        raise ValueError(f"{content.name} is damaged: it lacks a name for each column")
    codes: dict[Hashable, Mapping[str, float]] = {}
    for name, own in labels.items():
        if name not in frame or frame[name].dtype.kind not in "iuf":
            continue
        used = set(frame[name].dropna().unique().tolist())
        texts = {code: clean(str(own[code])) for code in sorted(own)}
        named = {text: code for code, text in texts.items() if text and code in used}
        if used and len(named) == len(used):
            levels = pd.CategoricalDtype(list(named), ordered=True)
            frame[name] = frame[name].map(texts).astype(levels)
            # Stata's `encode` numbers the texts "1990" and "1995" as 1 and 2, which mean nothing.
            if pd.to_numeric(pd.Series(list(named)), errors="coerce").notna().all():
                frame[name] = pd.to_numeric(frame[name].astype(object))
            else:
                codes[name] = named
    return frame.reset_index(drop=True), codes


def _read_stata(data: bytes) -> tuple[pd.DataFrame, _Labels]:
    with (
        warnings.catch_warnings(action="ignore", category=RuntimeWarning),
        pd.read_stata(BytesIO(data), convert_categoricals=False, iterator=True) as reader,
    ):
        frame, sets = reader.read(), reader.value_labels()
        # pandas has no public way to tell which set of labels a column uses.
        uses = zip(frame.columns, reader._lbllist, strict=True)
        return frame, {name: sets[own] for name, own in uses if own in sets}


def _read_spss(data: bytes) -> tuple[pd.DataFrame, _Labels]:
    import pyreadstat

    frame, about = pyreadstat.read_sav(BytesIO(data), dates_as_pandas_datetime=True)
    return pd.DataFrame(frame), dict(about.variable_value_labels)
