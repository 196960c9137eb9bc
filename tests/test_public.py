"""What is promised for good. A line of tests/data/public.txt may be added or gain an argument."""

import importlib
import inspect
import re
from enum import Enum
from pathlib import Path

import typer

from dmlsm.cli import app
from dmlsm.cli.fitting import MethodName, Preset
from dmlsm.model.model import LIKELIHOODS
from docs.public import MODULES, public, signature

ROOT = Path(__file__).parents[1]


def python_names():
    for name in MODULES:
        yield from (f"{name}.{own}" for own in importlib.import_module(name).__all__)


def python_signatures():
    return (name + signature(value) for name, value in public())


def flags():
    main = typer.main.get_command(app)
    for name, command in {"": main, **main.commands}.items():
        for option in command.params:
            default = option.default.value if isinstance(option.default, Enum) else option.default
            words = ["dmlsm", name, "/".join(option.opts + option.secondary_opts)]
            words += ["..." * option.multiple, "" if default is None else f"[{default}]"]
            yield " ".join(filter(None, words))
    for flag, choices in {"--model": Preset, "--method": MethodName}.items():
        yield from (f"dmlsm fit {flag} {choice.value}" for choice in choices)
    yield from (f"dmlsm fit --likelihood {name}" for name in LIKELIHOODS)


def r_exports():
    lines = (ROOT / "r_bridge/rpkg/NAMESPACE").read_text(encoding="utf-8").splitlines()
    return (f"R {line}" for line in lines if line.startswith(("export", "S3method")))


def surface():
    signatures = {line.partition("(")[0]: line for line in python_signatures()}
    python = dict(zip(python_names(), python_names(), strict=True)) | signatures
    return {*python.values(), *flags(), *r_exports()}


def test_the_public_surface_is_as_promised():
    promised = set((ROOT / "tests/data/public.txt").read_text(encoding="utf-8").splitlines())
    offered = surface()
    changes = [f"- {line}" for line in promised - offered] + [f"+ {x}" for x in offered - promised]
    assert not changes, "\n".join(["Against tests/data/public.txt:", *sorted(changes)])


def test_seeds_and_axes_go_by_keyword():
    for name, value in public():
        parameters = inspect.signature(value).parameters if inspect.isfunction(value) else {}
        for key in {"seed", "ax"} & set(parameters):
            assert parameters[key].kind is inspect.Parameter.KEYWORD_ONLY, name


def test_every_public_name_has_a_docstring_of_its_own():
    for name, value in public():
        assert value.__doc__, name
        assert not value.__doc__.startswith(f"{value.__name__}("), name  # as a dataclass writes it


def test_the_reference_lists_every_public_name_once():
    page = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    listed = re.findall(r"(?m)^   ~?(dmlsm\S+)$", page)
    assert sorted(listed) == sorted(name for name, _ in public())
