"""The common base of kernels, terms and likelihoods: frozen values that go to JSON and back."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

_KINDS: dict[str, type[Part]] = {}


@dataclass(frozen=True)
class Part:
    """A piece of a model. Archives name it by its class and its fields, so neither may change."""

    def __init_subclass__(cls) -> None:
        _KINDS[cls.__name__] = cls

    def _settle(self, **values: Any) -> None:
        """Replace fields with their checked forms, from `__post_init__`."""
        for name, value in values.items():
            object.__setattr__(self, name, value)


def to_plain(value: Any) -> Any:
    """Turn parts into nested dicts and lists."""
    if isinstance(value, Part):
        settings = {field.name: to_plain(getattr(value, field.name)) for field in fields(value)}
        return {"kind": type(value).__name__, **settings}
    return [to_plain(item) for item in value] if isinstance(value, tuple) else value


def from_plain(value: Any) -> Any:
    """Undo `to_plain`. Only parts can be made, so stored text never runs as code."""
    if isinstance(value, dict):
        settings = {name: from_plain(item) for name, item in value.items() if name != "kind"}
        if value.get("kind") not in _KINDS:
            raise ValueError(
                f"The model has a part of kind {value.get('kind')!r}, which this version of "
                "dmlsm does not know. Upgrade dmlsm."
            )
        return _KINDS[value["kind"]](**settings)
    return tuple(from_plain(item) for item in value) if isinstance(value, list) else value
