"""A model as text to read."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from dmlsm._text import printable
from dmlsm.model.learned import Learned
from dmlsm.model.likelihoods.likelihood import Likelihood
from dmlsm.model.parts import Part
from dmlsm.model.terms.term import Term

_WIDTH = 100
_IN_THE_NAME = ("per_layer", "variable", "role", "statistic", "half_life", "period", "when")


def as_text(terms: Sequence[Term], likelihood: Likelihood | None, time_unit: Any) -> str:
    """A row for each term, under the name of its posterior variable, then the rest."""
    margin = max(len(term.name) for term in terms) + 4
    lines = [f"A model with {len(terms)} term{'s' * (len(terms) > 1)}:"]
    for term in terms:
        lines += _row(f"  {term.name}".ljust(margin), _pieces(term))
    chosen = _called(likelihood) if likelihood else "the one that suits the network"
    unit = "the median step between the network's times" if time_unit is None else _value(time_unit)
    lines += [f"Likelihood: {chosen}", f"Time unit: {unit}"]
    if any(term.learned for term in terms) or (likelihood and likelihood.learned):
        lines.append("A number [low, high] is learned, with a prior uniform in its logarithm.")
    return printable("\n".join(lines))


def _pieces(term: Term) -> list[str]:
    first, *others = map(_called, term.kernel.components)
    settings = _settings(term, "kernel", *_IN_THE_NAME)
    return [first, *(f"+ {other}" for other in others), *[f"with {settings}"] * bool(settings)]


def _row(head: str, pieces: list[str]) -> list[str]:
    """Break a long row between its pieces only."""
    lines = [head + pieces[0]]
    for piece in pieces[1:]:
        if len(lines[-1]) + len(piece) < _WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(" " * len(head) + piece)
    return lines


def _called(part: Part) -> str:
    settings = _settings(part)
    return type(part).__name__ + f"({settings})" * bool(settings)


def _settings(part: Part, *omitted: str) -> str:
    """Those that are set, in the order of the arguments."""
    ordered = sorted(fields(part), key=lambda field: field.kw_only is True)
    values = {field.name: getattr(part, field.name) for field in ordered}
    return ", ".join(
        f"{name}={_value(value)}"
        for name, value in values.items()
        if name not in omitted and value is not None
    )


def _value(value: Any) -> str:
    if isinstance(value, Learned):
        return f"[{value.low:g}, {value.high:g}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(_value, value))})"
    return f"{value:g}" if isinstance(value, float) else str(value)
