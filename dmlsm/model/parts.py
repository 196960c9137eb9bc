"""The common base of kernels, terms and likelihoods: frozen values that go to JSON and back."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

# By name, and then by the module of a user's class, or None for the package's own.
_CLASSES: dict[str, dict[str | None, type[Part]]] = {}


@dataclass(frozen=True)
class Part:
    """A piece of a model. Archives name it by its class and its fields, so neither may change."""

    def __init_subclass__(cls) -> None:
        _CLASSES.setdefault(cls.__name__, {})[users_module(cls)] = cls

    def _settle(self, **values: Any) -> None:
        """Replace fields with their checked forms, from `__post_init__`."""
        for name, value in values.items():
            object.__setattr__(self, name, value)


def users_module(cls: type) -> str | None:
    """Where a class was defined, if that is outside the package."""
    return None if cls.__module__.startswith(f"{__package__}.") else cls.__module__


def to_plain(value: Any) -> Any:
    """Turn parts into nested dicts and lists."""
    if isinstance(value, Part):
        settings = {field.name: to_plain(getattr(value, field.name)) for field in fields(value)}
        module = users_module(type(value))
        return {"kind": type(value).__name__, **settings} | ({"module": module} if module else {})
    return [to_plain(item) for item in value] if isinstance(value, tuple) else value


def from_plain(value: Any) -> Any:
    """Undo `to_plain`. It makes only parts that are defined already, and imports nothing."""
    if isinstance(value, dict):
        settings = {name: from_plain(item) for name, item in value.items()}
        return _class_of(settings.pop("kind", None), settings.pop("module", None))(**settings)
    return tuple(from_plain(item) for item in value) if isinstance(value, list) else value


def _class_of(name: Any, module: Any) -> type[Part]:
    """A user's class may have moved, as from a script to a module, if its name is unambiguous."""
    classes = _CLASSES.get(name, {})
    if module in classes:
        return classes[module]
    if module is None:
        raise ValueError(
            f"The model has a part of kind {name!r}, which this version of dmlsm does not know. "
            "Upgrade dmlsm."
        )
    if len(others := [cls for home, cls in classes.items() if home]) != 1:
        raise ValueError(
            f"The model uses {name!r}, a class from {module!r} that is not part of dmlsm, and "
            f"{len(others) or 'no'} classes of that name are defined here. Archives hold no code: "
            "import or define that one class, and try again."
        )
    return others[0]
