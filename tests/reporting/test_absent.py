import numpy as np
import pytest

import dmlsm
from dmlsm.reporting import facts, groups
from tests import visitors
from tests.reporting.test_page import Page
from tests.visitors import ACTORS, EXISTS, PRESENT


def test_tables_average_over_the_times_present():
    network, mean = visitors.network(), dmlsm.predict(visitors.fit())["mean"]
    p = np.where(EXISTS, mean, 0)
    busiest = facts.busiest_actors(network, mean)
    assert {row[0] for row in busiest} == set(ACTORS) - {"Nobody"}
    for name, overall, degree, share in busiest:
        i = ACTORS.index(name)
        assert degree == pytest.approx(p[:, :, i].sum(axis=2)[PRESENT[..., i]].mean())
        assert overall == pytest.approx(p[:, :, i].sum(axis=2).mean())
        assert share == PRESENT[..., i].mean()
    for actor, partner, chance, share in facts.closest_pairs(network, mean):
        pair = np.s_[..., ACTORS.index(actor), ACTORS.index(partner)]
        assert chance == pytest.approx(p[pair][EXISTS[pair]].mean())
        assert share == EXISTS[pair].mean()
    contact = groups.contact_between(mean, groups.choose_trait(network, "role"))
    assert contact[0, 1] == pytest.approx(p[..., :4, 4:][EXISTS[..., :4, 4:]].mean())
    assert facts.about_data(network)["unobserved"] == 1


def test_coming_only_when_it_is_crowded_does_not_make_the_best_connected():
    network = visitors.network()
    staff = np.arange(len(ACTORS)) < 4
    chance = np.where(staff[:, None] & staff, 0.5, 0.45)  # so staff lead at every single time
    mean = network["edges"].copy(data=np.where(EXISTS, chance, np.nan))
    rows = facts.busiest_actors(network, mean)
    assert [row[0] for row in rows] == ["Ann", "Bo", "Cy", "Di", "Vic", "Wes"]
    assert rows[-1][1:] == pytest.approx((5 * 0.45 / 3, 5 * 0.45, 1 / 3))
    assert rows[-1][2] > rows[0][2]


def test_the_page_names_the_absent_and_counts_divergences(tmp_path):
    fit = visitors.fit().copy(deep=True)
    diverging = fit["sample_stats"]["diverging"].values
    diverging[:], diverging[0, :3] = False, True
    text = " ".join(Page(dmlsm.report(fit, tmp_path / "r.html").read_text("utf-8")).text.split())
    assert "6 actors were absent at some time: Bo, Cy, Di, Vic, Wes, Nobody." in text
    assert "Actors are ranked over all times" in text
    assert "3 draws ended in a divergence" in text
    assert "--target-accept" in text
    assert "nan" not in text.replace("%", " ").replace(".", " ").split()
