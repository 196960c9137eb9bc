"""The public names and their signatures, for the reference and for tests/test_public.py."""

import dataclasses
import importlib
import inspect
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any

from dmlsm import Model
from dmlsm.model import Kernel, Likelihood, Term

MODULES = ("dmlsm", "dmlsm.model", "dmlsm.plots", "dmlsm.datasets", "dmlsm_r")
_METHODS = {Model: ("to_json", "from_json")}
_BASES = (Kernel, Likelihood, Term)


def public() -> Iterator[tuple[str, Any]]:
    """Each public function, class and method, once, under its shortest name."""
    seen = []
    for module in map(importlib.import_module, MODULES):
        for name in sorted(module.__all__, key=str.lower):
            value = getattr(module, name)
            if value not in seen and not isinstance(value, ModuleType | str):
                seen.append(value)
                yield f"{module.__name__}.{name}", value
                for method in _METHODS.get(value, ()):
                    yield f"{module.__name__}.{name}.{method}", getattr(value, method)


def signature(value: Callable[..., Any]) -> str:
    """The arguments with their defaults. Empty for a class that users do not call."""
    if value in _BASES or (inspect.isclass(value) and issubclass(value, Warning)):
        return ""
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    made = {f.name: f.default_factory() for f in fields if callable(f.default_factory)}
    bare = [
        parameter.replace(annotation=parameter.empty, default=made.get(name, parameter.default))
        for name, parameter in inspect.signature(value).parameters.items()
        if name != "self"
    ]
    return str(inspect.Signature(bare))
