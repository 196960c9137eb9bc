"""Declare a group of options once, and give it to any command."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from dmlsm.archive import check_writable


class UsageError(ValueError):
    """The options are wrong whatever the files hold, so the exit code is 2."""


def flags(names: Iterable[str]) -> str:
    """Python's arguments as they are typed."""
    return ", ".join(f"--{name.replace('_', '-')}" for name in names)


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each dataclass parameter as options, and pass the dataclass."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def run(**options: Any) -> None:
        for name, group in groups.items():
            options[name] = group(*(options.pop(field.name) for field in dataclasses.fields(group)))
        command(**options)

    flat = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def split_setting(text: str, option: str, example: str) -> tuple[str, str]:
    """Split ``NAME=VALUE`` at its first equals sign."""
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise UsageError(f"{option} is {text!r}, expected NAME=VALUE, as in {option} {example}.")
    return name, value


def check_output(out: Path, *sources: Path, option: str = "--out") -> None:
    """Refuse, before any work, an output that cannot be written or would replace an input."""
    out = out.expanduser()
    for source in map(Path.expanduser, sources):
        if out.exists() and source.exists() and out.samefile(source):
            raise UsageError(
                f"{option} {out} is the input file, which would be lost. Choose another."
            )
    check_writable(out)
