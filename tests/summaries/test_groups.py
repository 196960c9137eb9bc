import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import dmlsm

SEXES = {"F": ["Ann", "Bo", "Ed"], "M": ["Di", "Cy"]}  # Flo's traits are unknown
AGES = pd.Series({"Flo": None, "Ann": 40, "Bo": 40, "Cy": 9, "Di": 9, "Ed": 9, "Zed": 70})
YOUNG, OLD = ["Di", "Cy", "Ed"], ["Ann", "Bo"]


@pytest.fixture(scope="module")
def fit(make_fit):
    return make_fit()


def check(contact, probability, groups):
    assert list(contact.indexes["group"]) == list(contact.indexes["partner_group"]) == list(groups)
    assert contact["group_size"].values.tolist() == [len(actors) for actors in groups.values()]
    for g, actors in enumerate(groups.values()):
        for h, partners in enumerate(groups.values()):
            cells = probability.sel(actor=actors, partner=partners)
            assert_allclose(contact[..., g, h], cells.mean(("actor", "partner")))


@pytest.mark.usefixtures("small_chunks")
def test_contact_is_the_mean_over_pairs(any_fit, direct_probability):
    contact = dmlsm.group_contact(any_fit, "sex")
    assert contact.dims == ("chain", "draw", "layer", "time", "group", "partner_group")
    check(contact, direct_probability, SEXES)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("by", "groups"),
    [
        ("age", {9: YOUNG, 40: OLD}),
        (["sex"], SEXES),
        (["sex", "age"], {"F, age=9.0": ["Ed"], "F, age=40.0": OLD, "M, age=9.0": SEXES["M"]}),
        (AGES, {9: YOUNG, 40: OLD}),
        (AGES.to_dict(), {9: YOUNG, 40: OLD}),
        (AGES.rename_axis("actor").to_xarray() < 15, {False: [*OLD, "Flo"], True: YOUNG}),
        (
            pd.cut(AGES, [0, 15, 50, 99], labels=["young", "mid", "old"]),
            {"young": YOUNG, "mid": OLD},
        ),
        (
            pd.to_datetime(AGES, unit="D"),
            {pd.Timestamp(d, unit="D"): a for d, a in [(9, YOUNG), (40, OLD)]},
        ),
    ],
)
def test_ways_to_group(fit, by, groups):
    check(dmlsm.group_contact(fit, by), dmlsm.edge_probability(fit), groups)


def test_a_group_of_one_has_no_contact_within(fit):
    contact = dmlsm.group_contact(fit, {actor: actor for actor in AGES.index})
    assert (contact.isnull() == (contact["group"] == contact["partner_group"])).all()


@pytest.mark.parametrize(
    ("by", "error", "message"),
    [
        ("gender", ValueError, "no trait 'gender'.*'sex', 'age'"),
        ("time", ValueError, "no trait 'time'"),
        ([], ValueError, "by is empty"),
        (np.arange(6), TypeError, "actors' labels"),
        (xr.DataArray(np.arange(6), dims="actor"), TypeError, "actors' labels"),
        (AGES.drop("Bo"), ValueError, "no value for the actors 'Bo'"),
        (pd.concat([AGES, AGES[["Cy"]]]), ValueError, "several values for the actors 'Cy'"),
        (AGES * np.nan, ValueError, "no group"),
        (
            [AGES.map({9: "a, b", 40: "a"}), AGES.map({9: "c", 40: "b, c"})],
            ValueError,
            "both be called 'a, b, c'",
        ),
    ],
)
def test_faults_are_named(fit, by, error, message):
    with pytest.raises(error, match=message):
        dmlsm.group_contact(fit, by)
