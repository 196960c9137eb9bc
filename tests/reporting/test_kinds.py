"""The report's words and figures, for every kind of tie."""

import re
from collections import defaultdict

import numpy as np
import pytest

import dmlsm
from dmlsm.fit import network_of
from dmlsm.reporting import facts, forecast, groups, page, pictures
from dmlsm.summaries.fitted_totals import FittedTotals
from tests.reporting.test_page import Page
from tests.valued import fit_of

pytestmark = pytest.mark.filterwarnings("ignore:The fit's totals are far off")

# What the page says, and what it must not.
WORDS = {
    "hurdle": (["Expected value", "A tie is any value but 0", "density"], ["Total count"]),
    "signed levels": (["Expected level", "The lowest pairs", "Mean level"], ["Counted in"]),
    "named levels": (["any level but foe", "Counted in averages as"], ["contact there was"]),
    "binomial": (["Expected count per unit of exposure", "had no exposure"], ["lowest pairs"]),
    "two modes": (["7 actors, 4 partners", "best connected partners"], ["Shared partners"]),
    "two-mode values": (["Every pair has a value"], ["density", "AUC", "Expected ties", "new tie"]),
}
DRAWN = ("named levels", "two-mode values")


def text_of(fit, folder):
    return " ".join(Page(dmlsm.report(fit, folder / "a.html").read_text("utf-8")).text.split())


@pytest.fixture
def no_pictures(monkeypatch):
    blank = defaultdict(lambda: pictures.Picture("", 1))
    monkeypatch.setattr(pictures, "draw_pictures", lambda *_: blank)


@pytest.mark.parametrize("case", WORDS)
def test_the_words_are_true_of_the_kind(case, tmp_path, request):
    if case not in DRAWN:
        request.getfixturevalue("no_pictures")
    text, (said, unsaid) = text_of(fit_of(case), tmp_path), WORDS[case]
    assert [words for words in said if words not in text] == []
    assert [words for words in unsaid if words in text] == []
    assert not re.search(r"\bnan\b", text)


@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize("is_off", [False, True])
def test_totals_that_are_far_off_head_the_page(tmp_path, monkeypatch, is_off):
    monkeypatch.setattr(page, "fitted_totals", lambda _: FittedTotals(1844, 3293, is_off))
    top = text_of(fit_of("rates"), tmp_path).split("The data An actor")[0]
    assert (
        "total of 3,293, and the data hold 1,844. So its expected counts are too high" in top
    ) == is_off


@pytest.mark.usefixtures("no_pictures")
def test_pairs_are_ranked_by_their_rate_and_not_by_their_exposure(tmp_path):
    fit = fit_of("binomial")
    rates = dmlsm.predict(fit, exposure=1)["mean"].mean(["layer", "time"])
    row = text_of(fit, tmp_path).split("Expected count per unit of exposure")[1]
    assert row.split()[0].endswith(f"{rates.max().item():.3g}")


def test_a_forecast_of_values_is_a_mean_over_pairs():
    fit = fit_of("gaussian")
    about = forecast.about_forecasts(fit)[0]
    expected = dmlsm.predict(fit, time=4)["mean"].mean(["time", "actor", "partner"])
    for row, mean in zip(about["rows"], expected.values, strict=True):
        assert row["total_lower"] < mean < row["total_upper"]
    past = network_of(fit)["edges"].mean(["actor", "partner"])
    np.testing.assert_allclose(about["past"], past)


def test_two_modes_keep_their_own_names_and_groups():
    y = np.array([[[[1.0, -2, 3], [4, 5, 6]]]])
    labels = {"actors": ["a", "b"], "partners": ["b", "a", "c"]}
    network = dmlsm.from_array(y, kind="continuous", two_mode=True, **labels)
    network, mean = network.assign_coords(partner_ward=("partner", list("xxy"))), network["edges"]
    assert facts.closest_pairs(network, mean, -1)[0][:3] == ("a", "a", -2)
    assert facts.busiest_actors(network, mean, "actor")[0][:2] == ("c", 9)
    sides = groups.sides_of(network, groups.choose_trait(network, None))
    np.testing.assert_allclose(groups.contact_between(mean, *sides), [[2, 4.5]])
