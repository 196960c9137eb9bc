import base64
import io
import os
import re
import shlex
import shutil
import subprocess
from collections import defaultdict
from html.parser import HTMLParser
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import dmlsm
from dmlsm.checks import convergence
from dmlsm.reporting import facts, pictures

HOSTILE = ["<script>alert(1)</script>", '"><img src=x.png>', r"$\frac{$", "{{ 7*7 }}", "李 & Zoë"]

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing from font")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def all(self, name):
        return [attrs for tag, attrs in self.tags if tag == name]


def quick_fit(model, **labels):
    network = dmlsm.simulate(model, **labels, seed=1)
    return dmlsm.sample(model, network, draws=8, warmup=8, chains=2, seed=1, progress=False)


@pytest.fixture(scope="module")
def hostile_report(tmp_path_factory):
    times = pd.date_range("2024-03-01", periods=8, tz="Africa/Nairobi")
    fit = quick_fit(dmlsm.separate_model(2), actors=HOSTILE, layers=HOSTILE[1:3], times=times)
    return dmlsm.report(fit, tmp_path_factory.mktemp("report") / "a.html", title=HOSTILE[0])


@pytest.fixture
def no_pictures(monkeypatch):
    blank = defaultdict(lambda: pictures.Picture("", 1))
    monkeypatch.setattr(pictures, "draw_pictures", lambda *_: blank)


def test_the_page_is_self_contained_and_labels_stay_text(hostile_report):
    page = Page(hostile_report.read_text("utf-8"))
    assert all(label in page.text for label in HOSTILE)
    assert not page.all("script")
    assert not page.all("link")
    assert all(link["href"].startswith("#") for link in page.all("a"))
    assert len(page.all("img")) == len(page.all("figcaption")) == 6
    for image in page.all("img"):
        assert image["alt"]
        png = base64.b64decode(image["src"].removeprefix("data:image/png;base64,"), validate=True)
        assert plt.imread(io.BytesIO(png)).std() > 0.01


def test_chromium_shows_it(hostile_report, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs Chromium on the PATH")
    flags = shlex.split(
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --enable-logging=stderr --dump-dom "
        "--window-size=1000,1500"
    )
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    shot = tmp_path / "shot.png"
    flags += [f"--user-data-dir={tmp_path / 'profile'}", f"--screenshot={shot}"]
    result = subprocess.run(
        [chromium, *flags, hostile_report.as_uri()],
        capture_output=True,
        encoding="utf-8",
        check=True,
        timeout=120,
    )
    page = Page(result.stdout)
    assert HOSTILE[-1] in page.text
    assert len(page.all("img")) == 6
    assert ":CONSOLE" not in result.stderr  # where a blocked request would be reported
    assert plt.imread(shot)[..., :3].std() > 0.05


def test_one_layer_one_time_and_one_draw(tmp_path):
    fit = quick_fit(dmlsm.collapsed_model(1), actors=3, layers=1, times=1).isel(chain=0, draw=0)
    before = plt.get_fignums()
    text = Page(dmlsm.report(fit, tmp_path / "a.html").read_text("utf-8")).text
    assert "3 actors, 1 layer and 1 time" in text
    assert not re.search(r"\bnan\b", text)
    assert plt.get_fignums() == before


@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize("converged", [True, False])
def test_the_verdict_heads_the_page(small_fit, tmp_path, monkeypatch, converged):
    monkeypatch.setattr(convergence, "judge", lambda *_: (converged, "The reason."))
    text = Page(dmlsm.report(small_fit, tmp_path / "a.html").read_text("utf-8")).text
    assert ("has settled" in text) == converged
    assert ("provisional" in text.split("Network report")[-1]) != converged
    assert "The reason." in text


def test_a_part_without_data_is_refused(small_fit, tmp_path):
    pair = ["Ann", "Bo"]
    with pytest.raises(ValueError, match="no observed cell"):
        dmlsm.report(small_fit.sel(layer=["work"], actor=pair, partner=pair), tmp_path / "a.html")


def test_the_tables_match_a_direct_computation(small_fit):
    network, mean = small_fit["observed_data"].to_dataset(), dmlsm.predict(small_fit)["mean"]
    data = facts.about_data(network)
    assert (data["observed"], data["unobserved"]) == (205, 5)
    layers = pd.DataFrame(facts.about_layers(network, mean))
    np.testing.assert_allclose(layers["share"], network["edges"].mean(["time", "actor", "partner"]))
    draws = dmlsm.edge_probability(small_fit).mean(["chain", "draw", "layer", "time"])
    name, degree, *_ = facts.busiest_actors(network, mean)[0]
    assert name == draws.sum("partner").idxmax()
    assert degree == pytest.approx(float(draws.sum("partner").max()))
    pairs = facts.closest_pairs(network, mean)
    assert len({frozenset(pair[:2]) for pair in pairs}) == 10
    assert pairs[0][2] == pytest.approx(float(draws.max()))
    assert all(p == pytest.approx(float(draws.loc[a, b])) for a, b, p, _ in pairs)


@pytest.mark.usefixtures("no_pictures")
def test_a_failed_write_leaves_the_earlier_page(small_fit, tmp_path, monkeypatch):
    def fill_the_disk(path, text, **_):
        path.write_bytes(b"<!DOC")
        raise OSError("No space left on device")

    (tmp_path / "a.html").write_text("earlier")
    monkeypatch.setattr(Path, "write_text", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        dmlsm.report(small_fit, tmp_path / "a.html")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(("directed", "counts"), [(True, False), (False, True), (True, True)])
def test_the_words_suit_the_kind_of_network(tmp_path, monkeypatch, directed, counts):
    if not (directed and counts):
        blank = defaultdict(lambda: pictures.Picture("", 1))
        monkeypatch.setattr(pictures, "draw_pictures", lambda *_: blank)
    fit = quick_fit(
        dmlsm.collapsed_model(1), actors=4, layers=1, times=2, directed=directed, counts=counts
    )
    text = Page(dmlsm.report(fit, tmp_path / "a.html").read_text("utf-8")).text
    for words in ("Sender", "receive most", "Reciprocity", "arrow"):
        assert (words in text) == directed
    for words in ("Expected count", "Total count"):
        assert (words in text) == counts
    assert ("Chance of a tie" in text) != counts
    assert f"{24 if directed else 12} observations" in text


def test_senders_and_receivers():
    y = np.zeros((1, 1, 3, 3))
    y[..., 0, 1], y[..., 2, 1], y[..., 1, 0] = 600, 400, np.nan
    network = dmlsm.from_array(y, directed=True, counts=True)
    assert facts.busiest_actors(network, network["edges"])[0] == ("0", 600, 600, 1)
    assert facts.busiest_actors(network, network["edges"], over="actor")[0] == ("1", 1000, 1000, 1)


@pytest.mark.usefixtures("no_pictures")
def test_an_effect_on_an_unlisted_scale_is_given_no_example(small_fit, tmp_path, monkeypatch):
    def words():
        page = Page(dmlsm.report(small_fit, tmp_path / "a.html").read_text("utf-8"))
        return " ".join(page.text.split())

    rows = [{"term": "age", "mean": 1, "lower": 0, "upper": 2}]
    effects = {"dims": [], "rows": rows, "lagged": [], "varying": []}
    monkeypatch.setattr(facts, "about_coefficients", lambda _: effects)
    assert "ties are likelier, and 0.7 doubles the odds. The true" in words()
    monkeypatch.setattr(dmlsm.model.Bernoulli, "scale", "probit")
    assert re.search("change in the model's predictor when .* ties are likelier. The true", words())
