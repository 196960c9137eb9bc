"""The manual's examples run, and its links lead somewhere.

A page's blocks run in order, on very short chains, in a folder with the files that they name. They
may use `dmlsm`, `model`, `network` and `fit`. A block that starts with "# Not run:" is left out.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import dmlsm
from dmlsm import inference
from dmlsm.cli import main
from dmlsm.sampling.lengths import Lengths
from dmlsm.sampling.methods import METHODS

ROOT = Path(__file__).parents[1]
INDEX = ROOT / "docs/index.md"
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
LINKED = [
    *MANUAL,
    *sorted(ROOT.glob("vignettes/*.md")),
    ROOT / "CHANGELOG.md",
    ROOT / "r_bridge/rpkg/README.md",
]
SHORT = {"draws": 13, "warmup": 2, "chains": 2}
FENCED = re.compile(r"^```(\S*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
NOT_RUN = "# Not run:"
# Drawing a report is slow, and tests/cli does it. Here only the options of these are parsed.
PARSED_ONLY = ("demo", "report")
PEOPLE = """\
name,department,joins,leaves
Ann,sales,,
Bo,sales,2024-03-04,2024-03-08
Bo,sales,2024-03-18,
Cy,legal,,2024-03-12
"""

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def blocks(page, *languages):
    """Each block that should run, behind blank lines so that an error gives the page's line."""
    text = page.read_text("utf-8")
    return [
        "\n" * text.count("\n", 0, block.start(2)) + block[2]
        for block in FENCED.finditer(text)
        if block[1] in languages and not block[2].startswith(NOT_RUN)
    ]


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("dmlsm ")]


def for_each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def write_files(folder):
    """The files that the examples name."""
    rng = np.random.default_rng(1)
    a = rng.integers(1, 7, 150)
    b = (a + rng.integers(0, 5, 150)) % 6 + 1
    day, hour, sex = rng.integers(1, 4, 150), rng.integers(15, 21, 150), np.array(list("-FMFMFM"))
    contacts = {"h1": "H", "m1": a, "m2": b, "day": day, "hour": hour}
    tables = {
        "contacts.csv": contacts | {"sex1": sex[a], "sex2": sex[b]},
        "survey.csv": {"from": a, "to": b, "wave": day, "friend": rng.choice([0, 1, 9], 150)},
        "acts.csv": {"from": a, "to": b, "day": rng.choice([5, 10, 15, 20], 150)},
        "visits.csv": {
            "a": "Ann",
            "b": ["Bo", "Cy"],
            "when": ["2024-03-04 9:00", "2024-03-04 11:00"],
        },
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / name, index=False)
    (folder / "people.csv").write_text(PEOPLE)
    np.savetxt(folder / "sensors.dat", np.c_[day * 86400 + hour * 3600, a, b], "%d")
    (folder / "staff.txt").write_text("".join(f"{i}\t{'AB'[i % 2]}\n" for i in range(1, 8)))
    with zipfile.ZipFile(folder / "survey.zip", "w") as archive:
        archive.writestr("wave1.csv", "ego,alter,week\nŁucja,Bo,1\n".encode("cp1250"))
    matrix = pd.DataFrame([[0, 1, 0], [1, 0, 1], [0, 1, 0]], list("ABC"), list("ABC"))
    for name in ("2019.csv", "2021.csv", "help1.txt", "help2.txt", "play1.txt"):
        matrix.to_csv(folder / name)
    with pd.ExcelWriter(folder / "waves.xlsx") as book:
        for wave in "123":
            matrix.to_excel(book, sheet_name=wave)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The files, among them a fit of the contacts."""
    folder = tmp_path_factory.mktemp("manual")
    write_files(folder)
    columns = {"source": "m1", "target": "m2", "time": "hour", "layer": "day"}
    network = dmlsm.read_edgelist(folder / "contacts.csv", **columns)
    fit = dmlsm.sample(dmlsm.joint_model(2, 2), network, **SHORT, seed=1, progress=False)
    dmlsm.save(fit, folder / "fit.nc")
    return folder


@pytest.fixture
def _desk(files, tmp_path, monkeypatch):
    """Work in a copy of the files, with short chains and no window."""
    # Every way to a fit takes its lengths from the method, or has them checked by `whole`.
    for name, method in METHODS.items():
        short = method._replace(lengths=lambda model, network: Lengths(**SHORT, thin=1))
        monkeypatch.setitem(METHODS, name, short)
    monkeypatch.setattr(inference, "whole", lambda name, value, least: SHORT.get(name, value))
    monkeypatch.setattr(inference, "assess", lambda fit: (inference.Finding.CONVERGED, ""))
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "desk"))
    plt.switch_backend("agg")
    yield
    plt.close("all")


def require_r(*packages, bridge=False):
    probe = "; ".join(f"invisible(find.package('{name}'))" for name in packages)
    found = shutil.which("Rscript") and not subprocess.run(["Rscript", "-e", probe]).returncode
    if not found or (bridge and not find_spec("rpy2")):
        required = os.environ.get("DMLSM_REQUIRE_R") == "1"
        (pytest.fail if required else pytest.skip)(f"needs R, with {', '.join(packages)}")


@for_each([page for page in MANUAL if blocks(page, "python", "py")])
@pytest.mark.usefixtures("_desk")
def test_python_examples_run(page, files, monkeypatch):
    code = blocks(page, "python", "py")
    if any("import dmlsm_r" in block for block in code):
        require_r("network", bridge=True)
    if any("dask.distributed" in block for block in code):
        distributed = pytest.importorskip("dask.distributed")
        local = partial(distributed.Client, processes=False, n_workers=1, dashboard_address=None)
        monkeypatch.setattr(distributed, "Client", local)
    fit = dmlsm.load(files / "fit.nc")
    variables = {
        "__name__": "__main__",
        "dmlsm": dmlsm,
        "model": dmlsm.joint_model(2, 2),
        "network": fit["observed_data"].to_dataset(),
        "fit": fit,
    }
    for block in code:
        exec(compile(block, page, "exec"), variables)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("given", [{}, {"draws": 500, "warmup": 500}], ids=["default", "given"])
@pytest.mark.usefixtures("_desk")
def test_the_examples_chains_are_short(method, given):
    """Otherwise they would still pass, but take many minutes."""
    network = dmlsm.load("fit.nc")["observed_data"].to_dataset()
    lengths = dict.fromkeys([*SHORT, "thin"]) | given
    run = inference.planned(dmlsm.joint_model(), network, **lengths, seed=1, method=method)
    assert {"draws": run.plan.draws, "warmup": run.plan.warmup, "chains": run.chains} == SHORT


@for_each([page for page in MANUAL if commands(page)])
@pytest.mark.usefixtures("_desk")
def test_commands_run(page):
    for arguments in commands(page):
        with pytest.raises(SystemExit) as stop:
            main([*arguments, "--help"] if arguments[0] in PARSED_ONLY else arguments)
        assert stop.value.code == 0, arguments


@pytest.mark.skipif(not os.environ.get("DMLSM_R_EXAMPLES"), reason="slow: set DMLSM_R_EXAMPLES=1")
@pytest.mark.usefixtures("_desk")
def test_r_examples_run(tmp_path):
    """All pages share one R session, which starts Python once."""
    require_r("reticulate", "png", "ncdf4", "posterior")
    env = os.environ | {
        "R_LIBS": os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("R_LIBS")])),
        "RETICULATE_PYTHON": sys.executable,
        "LC_ALL": "C.UTF-8",
    }
    env.pop("R_SESSION_INITIALIZED", None)
    settings = ", ".join(f"{name} = {value}" for name, value in SHORT.items())
    code = [f"dmlsm_sample <- function(...) dmlsm::dmlsm_sample(..., {settings})\n"]
    code += [block.lstrip() for page in MANUAL for block in blocks(page, "r")]
    Path("manual.R").write_text("".join(code), "utf-8")
    install = [
        "R",
        "CMD",
        "INSTALL",
        "--no-docs",
        "--no-byte-compile",
        "--no-test-load",
        "-l",
        tmp_path,
    ]
    for command in ([*install, ROOT / "r_bridge/rpkg"], ["Rscript", "manual.R"]):
        done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=900)
        assert done.returncode == 0, done.stdout + done.stderr


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def links(page):
    code_and_equations = r"(?m)`[^`\n]*`|^    .*|\$\$[^$]*\$\$|\$[^$\n]*\$"
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(code_and_equations, "", prose(page)))
    return [target for target in targets if not re.match("[a-z]+:", target)]


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@for_each(LINKED)
def test_links_resolve(page):
    def resolves(link):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    assert [link for link in links(page) if not resolves(link)] == []


def test_the_index_lists_every_page():
    assert {page.name for page in MANUAL[1:] if page != INDEX} <= set(links(INDEX))


def test_a_wrong_anchor_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# Enough `dims`?\n\n[right](#enough-dims) and [wrong](page.md#enough)\n")
    with pytest.raises(AssertionError, match=r"\['page.md#enough'\]"):
        test_links_resolve(page)
