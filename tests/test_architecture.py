"""Imports run one way, as docs/contributing.md draws them."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# These import nothing of the package, so all may import them.
LEAVES = {"_blame", "_checks", "_compiler", "_text", "_version", "resources"}
# Each layer may import those that it rests on, and all beneath them.
RESTS_ON = {
    "network": [],
    "readers": ["network"],
    "model": ["network"],
    "lazy": ["network"],
    "run": ["model", "lazy"],
    "sampling": ["run"],
    "fit": ["run"],
    "archive": ["fit"],
    "description": ["fit"],
    "summaries": ["archive"],
    "checks": ["summaries"],
    "epidemics": ["summaries", "readers"],
    "plots": ["epidemics"],
    "datasets": ["summaries", "readers"],
    "reporting": ["checks", "plots"],
    "stopping": ["sampling", "checks"],
    "inference": ["stopping"],
    "trials": ["inference"],
    "__init__": ["trials", "reporting", "datasets", "description"],
    "cli": ["__init__"],
    "__main__": ["cli"],
}
BENEATH = {leaf: {leaf} for leaf in LEAVES}
for layer in TopologicalSorter(RESTS_ON).static_order():
    BENEATH[layer] = LEAVES.union([layer], *(BENEATH[lower] for lower in RESTS_ON[layer]))


def layer_of(module):
    """None for another project's module. A name such as `dmlsm.sample` is the top level's."""
    package, *parts = module.split(".")
    if package != "dmlsm":
        return package if package in ("dmlsm_r", "dmlsm_rpkg") else None
    return parts[0] if parts and parts[0] in BENEATH else "__init__"


def imports(source, package):
    """Wherever they stand: in a function, under TYPE_CHECKING, or as text for importlib."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module=module, names=names, level=level):
                base = resolve_name("." * level + (module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in names)
            case ast.Call(
                func=ast.Attribute(attr="import_module")
                | ast.Name(id="import_module" | "__import__"),
                args=[ast.Constant(value=name), *_],
            ):
                yield resolve_name(name, package)


def violations(file, source):
    parts = Path(file).with_suffix("").parts
    allowed = BENEATH[layer_of(".".join(parts))] | {None}
    found = imports(source, ".".join(parts[:-1]))
    return [f"{file} imports {name}" for name in found if layer_of(name) not in allowed]


def files():
    return [file.relative_to(ROOT) for file in sorted(ROOT.glob("dmlsm/**/*.py"))]


def test_every_module_has_a_layer():
    assert {Path(file.parts[1]).stem for file in files()} == set(BENEATH)


def test_imports_run_one_way():
    found = [violations(file, (ROOT / file).read_text(encoding="utf-8")) for file in files()]
    assert not [violation for own in found for violation in own]


# Within a layer, a folder imports none of those that follow it.
ROOMS = {
    "readers": ["files", "tables", "time", "grids", "rows", "actors", "graphs", "formats"],
    "model": ["kernels", "likelihoods", "terms"],
    "sampling": ["blocks", "gibbs", "langevin", "hmc", "running"],
    "summaries": ["engine", "scoring"],
}


@pytest.mark.parametrize("layer", ROOMS)
def test_imports_run_one_way_within_a_layer(layer):
    for index, room in enumerate(ROOMS[layer]):
        later = tuple(f"dmlsm.{layer}.{name}." for name in ROOMS[layer][index + 1 :])
        found = list(ROOT.glob(f"dmlsm/{layer}/{room}/*.py"))
        assert found
        for file in found:
            names = imports(file.read_text(encoding="utf-8"), f"dmlsm.{layer}.{room}")
            assert not [name for name in names if name.startswith(later)], file


def test_no_two_classes_share_a_name():
    trees = [ast.parse((ROOT / file).read_text(encoding="utf-8")) for file in files()]
    names = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    assert not [name for name in names if names.count(name) > 1]


@pytest.mark.parametrize(
    ("file", "source"),
    [
        ("network/a.py", "from dmlsm.model import Model"),
        ("network/a.py", "def late():\n    from dmlsm.run import Run"),
        ("model/a.py", "if TYPE_CHECKING:\n    import dmlsm.sampling.blocks.block"),
        ("model/a.py", "import dmlsm"),
        ("model/a.py", "from dmlsm import sample"),
        ("sampling/a.py", "from ..summaries import scores"),
        ("summaries/a.py", "from dmlsm.sampling.cells import Cells"),
        ("summaries/a.py", "from dmlsm import inference"),
        ("summaries/__init__.py", "importlib.import_module('dmlsm.plots')"),
        ("plots/a.py", "from .. import sampling"),
        ("resources.py", "from dmlsm.checks import verdict"),
        ("cli/a.py", "def late():\n    import dmlsm_r"),
        ("__init__.py", "__import__('dmlsm_r.rivals')"),
    ],
)
def test_a_violation_is_found(file, source):
    assert len(violations(f"dmlsm/{file}", source)) == 1
