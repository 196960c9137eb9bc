import re
import shutil

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import dmlsm
from benchmarks.baselines.rate_rivals import held_out
from dmlsm_r import rivals
from vignettes.build import build, pages

SHORT = {"chains": 2, "warmup": 20, "draws": 10}
# From the published tables, on these short chains. Kenya has one noisy held-out slice.
TOLERANCES = {"simulation": 0.015, "kenya": 0.1}
# What a page says if it reads a file of real data.
DATA = {
    "datasets.kenya(": "kenya/scc2034_kilifi_all_contacts_within_households.csv",
    "baboons_obs_data": "baboons/baboons_obs_data.txt.gz",
    "hospital_lyon": "hospital/hospital_lyon_contacts.dat.gz",
    '"dutchcollege"': "dutchcollege/ratings.csv",
    '"coldwar"': "coldwar/relations.csv.gz",
}
pytestmark = pytest.mark.filterwarnings("ignore::dmlsm.ConvergenceWarning")

PAGE = """# Title

```python
x = 2
```

Prose.

```python
import matplotlib.pyplot as plt
print(x, r"\\1")
plt.plot([1, x])
```

```py
print("shown only")
```
"""


@pytest.fixture(autouse=True)
def _no_window_and_no_cache(monkeypatch):
    plt.switch_backend("agg")
    plt.close("all")
    monkeypatch.delenv("DMLSM_FIT_CACHE", raising=False)


@pytest.fixture(autouse=True)
def _no_rivals(monkeypatch):
    """Where ergm and latentnet are installed, they would take minutes."""

    def absent(*args, **kwargs):
        raise ImportError("It is not installed.")

    monkeypatch.setattr(rivals, "ergm", absent)
    monkeypatch.setattr(rivals, "tergm", absent)
    monkeypatch.setattr(rivals, "latentnet", absent)


def linked_figures(page):
    return {page.parent / link for link in re.findall(r"!\[.*\]\((.*)\)", page.read_text("utf-8"))}


@pytest.mark.parametrize("name", pages())
def test_vignette_runs(name, tmp_path, request):
    source = pages()[name]
    for sign, file in DATA.items():
        needed = sign in source.read_text("utf-8")
        if needed and not (request.getfixturevalue("data_dir") / file).is_file():
            pytest.skip(f"needs {file} under DMLSM_DATA")
    page = tmp_path / source.name
    shutil.copy(source, page)
    variables = build(page, SHORT)
    assert {p.name for p in linked_figures(page)} == {p.name for p in linked_figures(source)}
    assert linked_figures(source) == set((source.parent / "figures" / name).iterdir())
    if name in TOLERANCES:
        assert variables["difference"].to_numpy().max() < TOLERANCES[name]
    if name == "counts-and-direction":
        assert (variables["scores"]["coverage"] > 0.9).all()
    if name in ("adaptive", "comparison", "panel", "states"):
        assert (variables["table"]["auc"] > 0.7).all()
    if name == "comparison":
        for task, own in {"last hour": "paper", "last five hours": "tail"}.items():
            edges = variables["tasks"][task][1]["edges"]
            np.testing.assert_array_equal(edges.notnull(), held_out(edges.shape, own))


def test_output_follows_its_block_and_rebuilding_changes_nothing(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(PAGE)
    build(page)
    built = page.read_text()
    assert "x = 2\n```\n\nProse." in built
    assert "plt.plot([1, x])\n```\n\n<!-- output -->\n\n```text\n2 \\1\n```" in built
    assert built.count("shown only") == 1
    assert linked_figures(page) == set(tmp_path.rglob("*.png")) != set()
    build(page)
    assert page.read_text() == built


def test_stale_output_goes(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(PAGE)
    build(page)
    page.write_text(page.read_text().replace("x = 2", "x = 3").replace("plt.plot([1, x])\n", ""))
    build(page)
    assert re.findall(r"```text\n(.)", page.read_text()) == ["3"]
    assert linked_figures(page) == set(tmp_path.rglob("*.png")) == set()


def test_failing_block_leaves_the_page_alone(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(text := PAGE + "\n```python\n1 / 0\n```\n")
    with pytest.raises(ZeroDivisionError):
        build(page)
    assert page.read_text() == text
    assert not list(tmp_path.rglob("*.png"))


def test_cache_tells_problems_apart(tmp_path, monkeypatch):
    monkeypatch.setenv("DMLSM_FIT_CACHE", str(tmp_path / "fits"))
    page = tmp_path / "page.md"
    page.write_text(
        "```python\nimport dmlsm\n"
        "for dims, data, seed in [(1, 1, 1), (1, 1, 1), (2, 1, 1), (1, 2, 1), (1, 1, 2)]:\n"
        "    network = dmlsm.simulate(dmlsm.joint_model(), actors=4, times=2, seed=data)\n"
        "    fit = dmlsm.sample(dmlsm.joint_model(dims), network, seed=seed)\n```\n"
    )
    fit = build(page, {"chains": 1, "warmup": 2, "draws": 5})["fit"]
    assert fit["posterior"].sizes["draw"] == 5
    assert len(list((tmp_path / "fits").iterdir())) == 4


def test_cache_keeps_each_problem_of_a_rival_once(tmp_path, monkeypatch):
    calls = []

    def rival(network, formula, seed):
        calls.append((formula, seed))
        return dmlsm.history_regression(network)

    monkeypatch.setattr(rivals, "ergm", rival)
    monkeypatch.setenv("DMLSM_FIT_CACHE", str(tmp_path / "fits"))
    page = tmp_path / "page.md"
    page.write_text(
        "```python\nimport dmlsm, dmlsm_r\n"
        "network = dmlsm.simulate(dmlsm.joint_model(), actors=4, times=2, seed=1)\n"
        "for formula, seed in [('a', 1), ('b', 1), ('a', 2), ('a', 1)]:\n"
        "    result = dmlsm_r.ergm(network, formula=formula, seed=seed)\n```\n"
    )
    variables = build(page)
    assert calls == [("a", 1), ("b", 1), ("a", 2)]
    xr.testing.assert_equal(variables["result"], dmlsm.history_regression(variables["network"]))
