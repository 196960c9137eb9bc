"""Write docs/reference.md from the docstrings: ``python -m docs.build``."""

import dataclasses
import importlib
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from dmlsm import Model
from dmlsm.model import Kernel, Likelihood, Term

PAGE = Path(__file__).with_name("reference.md")
MODULES = ("dmlsm", "dmlsm.model", "dmlsm.plots", "dmlsm.datasets", "dmlsm_r")
_METHODS = {Model: ("to_json", "from_json")}
_BASES = (Kernel, Likelihood, Term)
_LISTS = ("Parameters", "Attributes", "Returns", "Raises", "Warns", "See Also")
_OPENING = """\
# Reference

`python -m docs.build` writes this page from the docstrings.

## What is public

These keep their meaning in later versions, which may add to them:

- The names on this page, with their arguments and defaults.
- Of a model and its parts: the arguments, read back as attributes; `==`; `+` between kernels; a
  term's `name`, which is that of its posterior variable; and `to_json` and `from_json` of a model.
- The members of `Term` and `Likelihood` that [a subclass](extending.md) defines or calls.
- The [commands](command-line.md), their options and their exit codes.
- What the [R package](r.md) exports.
- The layout of a network and of a fit, and the [archive format](archive.md).

All else is private, with or without an underscore. That includes every other module, such as
`dmlsm.network` and `dmlsm.summaries`, and the other methods of terms, kernels and likelihoods,
which serve the sampler. `Kernel` is for annotations and `isinstance`.
Printed text, the look of a figure and the
draws that a seed gives may differ between versions.
"""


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


def page() -> str:
    entries = dict(public())
    blocks = [_OPENING.rstrip()]
    for module in MODULES:
        own = {name: value for name, value in entries.items() if _module_of(name) == module}
        links = (f"[`{name.removeprefix(f'{module}.')}`](#{_anchor(name)})" for name in own)
        blocks += [f"## {module}", _markdown(inspect.getdoc(importlib.import_module(module)) or "")]
        blocks.append(_filled(", ".join(links)))
        for name, value in own.items():
            blocks.append(f"### {name}")
            if arguments := signature(value):
                blocks.append(f"```text\n{_filled(value.__name__ + arguments, '    ')}\n```")
            blocks.append(_markdown(inspect.getdoc(value) or ""))
    return "\n\n".join(blocks) + "\n"


def _module_of(name: str) -> str:
    return max((module for module in MODULES if name.startswith(f"{module}.")), key=len)


def _anchor(name: str) -> str:
    return name.replace(".", "").lower()


def _filled(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, 100, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _markdown(docstring: str) -> str:
    """From NumPy's style."""
    opening, *sections = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", docstring)
    blocks = [opening.strip().replace("``", "`")]
    for title, body in zip(sections[::2], map(str.strip, sections[1::2]), strict=True):
        if title == "Examples":
            blocks.append(f"```pycon\n{body.replace('<BLANKLINE>', '')}\n```")
        else:
            text = body.replace("``", "`")
            items = map(_item, re.split(r"\n(?=\S)", text)) if title in _LISTS else [text]
            blocks += [f"**{title}**", "\n".join(items)]
    return "\n\n".join(blocks)


def _item(text: str) -> str:
    head, *lines = text.splitlines()
    name, _, kind = head.partition(" : ")
    said = " ".join(" ".join(lines).split())
    note = f" ({kind})" * bool(kind) + f": {said}" * bool(said)
    return _filled(f"- `{name}`{note}", "  ")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
