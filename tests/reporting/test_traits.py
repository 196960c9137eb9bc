import html
from collections import defaultdict

import numpy as np
import pytest

import dmlsm
from dmlsm.reporting import facts, groups, page, pictures

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing from font")


def with_traits(**traits):
    size = len(next(iter(traits.values())))
    network = dmlsm.from_array(np.zeros((1, 1, size, size)))
    return network.assign_coords({name: ("actor", list(v)) for name, v in traits.items()})


@pytest.mark.parametrize(
    ("traits", "expected"),
    [
        ({"team": "aab", "age": [30, 30, 40], "site": "xxx"}, "team"),
        ({"team": "aab", "sex": "FMF"}, None),
        ({"boss": [True, False, False]}, "boss"),
        ({"team": ["a", "a", ""]}, None),
        ({"team": "abcdefghijklmno"}, "team"),
        ({"team": "abcdefghijklmnop"}, None),
    ],
)
def test_the_default_trait(traits, expected):
    assert getattr(groups.choose_trait(with_traits(**traits), None), "name", None) == expected


def test_a_bad_trait_is_refused_before_any_computing(small_fit, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "Moments", None)
    with pytest.raises(ValueError, match=r"no trait 'team'. Choose from 'sex'"):
        dmlsm.report(small_fit, tmp_path / "a.html", by="team")
    with pytest.raises(ValueError, match="fewer than two"):
        groups.choose_trait(with_traits(site="xxx"), "site")


def test_the_figures_match_the_draws(small_fit, tmp_path, monkeypatch):
    trait = groups.choose_trait(small_fit["observed_data"].to_dataset(), None)
    contact = groups.contact_between(dmlsm.predict(small_fit)["mean"], trait)
    expected = dmlsm.group_contact(small_fit, "sex").mean(["chain", "draw", "layer", "time"])
    np.testing.assert_allclose(contact, expected, rtol=1e-5)
    blank = defaultdict(lambda: pictures.Picture("", 1))
    monkeypatch.setattr(pictures, "draw_pictures", lambda *_: blank)
    text = dmlsm.report(small_fit, tmp_path / "a.html").read_text("utf-8")
    assert f"and M, at {facts.percent(float(expected[0, 1]))}" in text


def test_direction_unknowns_and_a_group_of_one():
    network = with_traits(team=["b", "a", "a", ""])
    counts = np.array([[np.nan, 8, 6, 99], [1, np.nan, 2, 99], [3, 4, np.nan, 99], [99] * 4])
    mean = network["edges"].copy(data=counts[None, None])
    trait = groups.choose_trait(network, "team")
    np.testing.assert_array_equal(groups.contact_between(mean, trait), [[3, 2], [7, np.nan]])
    about = groups.about_groups(mean, trait)
    assert (about["within"], about["between"], about["unknown"]) == (3, 4.5, 1)
    assert about["closest_between"] == {"group": "b", "partner": "a", "value": 7}


def test_rounding_does_not_turn_a_pair_of_groups_round():
    network = with_traits(team="ab")
    mean = network["edges"].copy(data=[[[[np.nan, 0.3], [0.1 + 0.2, np.nan]]]])
    closest = groups.about_groups(mean, groups.choose_trait(network, "team"))["closest_between"]
    assert (closest["group"], closest["partner"]) == ("a", "b")


def test_the_pictures_use_the_trait_and_it_stays_text(tmp_path):
    name, values = "<i>team", [r"$\frac{$", "<script>", "", "<script>"]
    model = dmlsm.collapsed_model(1)
    network = dmlsm.simulate(model, actors=4, layers=1, times=1, seed=1)
    network = network.assign_coords({name: ("actor", values)})
    fit = dmlsm.sample(model, network, draws=4, warmup=4, chains=1, seed=1, progress=False)
    text = dmlsm.report(fit, tmp_path / "a.html", by=name).read_text("utf-8")
    assert text.count("<img") == 6
    assert "<script" not in text
    assert "<i>" not in text
    assert all(words in html.unescape(text) for words in (f"Contact by {name}", *values))
