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
    for name, degree, share in busiest:
        i = ACTORS.index(name)
        assert degree == pytest.approx(p[:, :, i].sum(axis=2)[PRESENT[..., i]].mean())
        assert share == PRESENT[..., i].mean()
    for actor, partner, chance, share in facts.closest_pairs(network, mean):
        pair = np.s_[..., ACTORS.index(actor), ACTORS.index(partner)]
        assert chance == pytest.approx(p[pair][EXISTS[pair]].mean())
        assert share == EXISTS[pair].mean()
    contact = groups.contact_between(mean, groups.choose_trait(network, "role"))
    assert contact[0, 1] == pytest.approx(p[..., :4, 4:][EXISTS[..., :4, 4:]].mean())
    assert facts.about_data(network)["unobserved"] == 1


def test_the_page_names_the_absent_and_counts_divergences(tmp_path):
    fit = visitors.fit().copy(deep=True)
    diverging = fit["sample_stats"]["diverging"].values
    diverging[:], diverging[0, :3] = False, True
    text = " ".join(Page(dmlsm.report(fit, tmp_path / "r.html").read_text("utf-8")).text.split())
    assert "6 actors were absent at some time: Bo, Cy, Di, Vic, Wes, Nobody." in text
    assert "3 draws ended in a divergence" in text
    assert "--target-accept" in text
    assert "nan" not in text.replace("%", " ").replace(".", " ").split()
