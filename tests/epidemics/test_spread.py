"""Outbreaks on an observed network, against closed forms and a plain simulator."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import dmlsm

RUNS = 20_000


def repeated(matrix, times, **options):
    return dmlsm.from_array(np.tile(np.array(matrix, float), (1, times, 1, 1)), **options)


def chain(actors):
    return np.eye(actors, k=1) + np.eye(actors, k=-1)


def run(network, **options):
    return dmlsm.outbreak(network, **{"runs": RUNS, "seed": 1, "index_cases": [0]} | options)


def assert_shares(found, expected):
    expected = np.asarray(expected, float)
    error = np.sqrt(expected * (1 - expected) / RUNS)
    assert (np.abs(np.asarray(found) - expected) <= 4 * error + 1e-12).all(), (found, expected)


@pytest.mark.parametrize(("infectious", "tries"), [(None, 6), (1, 1), (4, 4), (100, 6)])
def test_a_pair(infectious, tries):
    result = run(repeated(chain(2), 6), transmission=0.2, infectious=infectious)
    assert_shares(result["risk"], [1, 1 - 0.8**tries])
    first = [0.2 * 0.8**step * (step < tries) for step in range(6)]
    assert_shares(result["incidence"].mean("run"), first)


def test_transmission_is_per_unit():
    result = run(repeated(3 * chain(2), 2, counts=True), transmission=0.1)
    assert_shares(result["risk"], [1, 1 - 0.9**6])


def test_an_infection_walks_a_chain():
    """It takes a step with the chance p in each slice, so its reach is binomial."""
    result = run(repeated(chain(6), 7), transmission=0.4)
    assert_shares(result["risk"], binom.sf(np.arange(6) - 1, 7, 0.4))


def test_a_latent_period_holds_it_up():
    result = run(repeated(chain(5), 7), transmission=1, latent=2, infectious=1, runs=1)
    np.testing.assert_array_equal(result["infected_at"], [[-1, 0, 3, 6, np.nan]])
    np.testing.assert_array_equal(result["infectious"], [[1, 0, 0, 1, 0, 0, 1]])
    np.testing.assert_array_equal(result["exposed"], [[0, 1, 1, 0, 1, 1, 0]])
    np.testing.assert_array_equal(result["recovered"], [[0, 1, 1, 1, 2, 2, 2]])
    np.testing.assert_array_equal(result["susceptible"], [[4, 3, 3, 3, 2, 2, 2]])


def test_a_complete_graph_is_reed_and_frost():
    @cache
    def escapes(susceptible, infectious):
        """The distribution of how many are never infected."""
        if not infectious:
            return np.eye(6)[susceptible]
        chance = 1 - 0.75**infectious
        steps = range(susceptible + 1)
        return sum(binom.pmf(k, susceptible, chance) * escapes(susceptible - k, k) for k in steps)

    result = run(repeated(1 - np.eye(6), 6), transmission=0.25, infectious=1, index_cases=1)
    assert_shares(np.bincount(6 - result["final_size"]) / RUNS, escapes(5, 1))
    secondary = result["secondary_cases"].values.astype(int)
    assert_shares(np.bincount(secondary, minlength=6) / RUNS, binom.pmf(range(6), 5, 0.25))
    assert_shares(result["index_case"].mean("run"), [1 / 6] * 6)


def test_two_who_infect_one_share_the_credit():
    ties = np.zeros((1, 2, 3, 3))
    ties[0, 0, 0, 1] = ties[0, 1, 0, 2] = ties[0, 1, 1, 2] = 1
    result = run(dmlsm.from_array(ties, directed=True), transmission=1)
    assert_shares(result["secondary_cases"].mean() - 1, 0.5)


def plain_risk(ties, transmission, latent, infectious, rng):
    """`ties` is [step, sender, receiver]."""
    onset = np.full((RUNS, ties.shape[1]), np.inf)
    onset[:, 0] = 0
    for step, amounts in enumerate(ties):
        units = ((onset <= step) & (step < onset + infectious)) @ amounts
        caught = np.isinf(onset) & (rng.random(onset.shape) > (1 - transmission) ** units)
        onset[caught] = step + 1 + latent
    return np.isfinite(onset).mean(axis=0)


@pytest.mark.parametrize("sequential", [True, False])
@pytest.mark.parametrize(("latent", "infectious"), [(0, None), (0, 3), (2, 2)])
def test_against_a_plain_simulator(sequential, latent, infectious):
    rng = np.random.default_rng(2)
    ties = rng.poisson(0.2, (2, 9, 10, 10)) * (1 - np.eye(10))
    network = dmlsm.from_array(ties, directed=True, counts=True)
    periods = {"latent": latent, "infectious": infectious}
    result = run(network, transmission=0.3, sequential=sequential, **periods)
    steps = ties.reshape(-1, 10, 10) if sequential else ties.sum(axis=0)
    expected = plain_risk(steps, 0.3, latent, infectious or math.inf, rng)
    assert expected[1:].mean() > 0.2
    error = np.sqrt(2 * expected * (1 - expected) / RUNS)
    assert (np.abs(result["risk"] - expected) <= 4 * error).all()


def test_a_tie_infects_its_receiver_only():
    network = repeated(np.eye(3, k=1), 3, directed=True)
    assert run(network, transmission=1, index_cases=[1])["risk"].values.tolist() == [0, 1, 1]


def test_an_infection_crosses_between_two_modes():
    network = repeated([[1, 0], [1, 0], [0, 1]], 2, two_mode=True)
    result = run(network, transmission=1, runs=2)
    assert result["risk"].values.tolist() == [1, 1, 0]
    assert result["partner_risk"].values.tolist() == [1, 0]
    assert result["final_size"].values.tolist() == [3, 3]


def test_the_absent_take_no_part():
    ties = np.ones((1, 2, 4, 4))
    ties[:, :, 3] = ties[..., 3] = ties[:, 0, 2] = ties[:, 0, :, 2] = 9
    result = run(dmlsm.from_array(ties, absent=[9]), transmission=1, index_cases=1, runs=50)
    np.testing.assert_array_equal(result["risk"], [1, 1, 1, np.nan])
    assert result["index_case"].any("run").values.tolist() == [True, True, False, False]
    assert result.attrs["population"] == 3
    with pytest.raises(ValueError, match="index case 3 is absent"):
        run(dmlsm.from_array(ties, absent=[9]), transmission=1, index_cases=[3])


def working_days(layers, times):
    """A pair that meets in every slice of Thursday, Friday and Monday."""
    ties = np.tile(chain(2), (3, 2, 1, 1))
    return dmlsm.from_array(ties, layers=layers, times=times)


DAYS = pd.to_datetime(["2024-03-28", "2024-03-29", "2024-04-01"])
HOURS = pd.to_timedelta([9, 10], "h")


@pytest.mark.parametrize(("infectious", "slices"), [("2h", 2), ("25h", 3), ("4D", 4), ("5D", 6)])
@pytest.mark.parametrize(
    ("layers", "times", "clock"),
    [
        (DAYS, HOURS, None),
        (DAYS.tz_localize("Europe/Paris"), HOURS, None),  # the clocks change that Sunday
        ([0, 1, 4], [9, 10], {"layer": "1D", "time": "1h"}),
        ([0, 86400, 4 * 86400], [9 * 3600, 10 * 3600], None),
    ],
)
def test_nights_and_weekends_pass(layers, times, clock, infectious, slices):
    options = {"infectious": infectious, "sequential": True, "clock": clock}
    result = run(working_days(layers, times), transmission=0.2, **options)
    assert_shares(result["risk"], [1, 1 - 0.8**slices])


def test_a_latent_period_passes_overnight():
    network = dmlsm.from_array(np.tile(chain(4), (3, 2, 1, 1)), layers=DAYS, times=HOURS)
    result = run(network, transmission=1, latent="30h", sequential=True, runs=1)
    np.testing.assert_array_equal(result["infected_at"], [[-1, 0, 4, np.nan]])


def test_counting_slices_across_nights_warns():
    with pytest.warns(UserWarning, match="nights, do not pass"):
        run(working_days(DAYS, HOURS), transmission=0.2, infectious=3, sequential=True, runs=1)


def test_an_unobserved_cell_needs_a_choice():
    network = repeated([[0, np.nan], [np.nan, 0]], 1)
    with pytest.raises(ValueError, match="unobserved=0"):
        run(network, transmission=0.5)
    assert_shares(run(network, transmission=0.5, unobserved=0)["risk"], [1, 0])
    assert_shares(run(network, transmission=0.5, unobserved=1)["risk"], [1, 0.5])


def test_a_seed_repeats_the_runs():
    one, same, other = (
        run(repeated(chain(4), 5), transmission=0.5, seed=seed, runs=50) for seed in (1, 1, 2)
    )
    assert one.identical(same)
    assert not one.equals(other)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"transmission": 1.5}, "from 0 to 1"),
        ({"transmission": np.nan}, "transmission"),
        ({"transmission": "0.1"}, "transmission"),
        ({"latent": -1}, "latent"),
        ({"latent": 1.5}, "latent"),
        ({"latent": "-2D"}, "latent"),
        ({"infectious": 0}, "infectious"),
        ({"infectious": "soon"}, "infectious"),
        ({"infectious": "10min"}, "a slice lasts"),
        ({"sequential": None}, "several layers"),
        ({"sequential": "yes"}, "sequential"),
        ({"index_cases": 3}, r"give a list: \[3\]"),
        ({"index_cases": ["Zed"]}, "'Zed', but there is none"),
        ({"index_cases": [True]}, "True or False"),
        ({"runs": 0}, "runs"),
        ({"layer": "2024-03-30"}, "The network has no layer"),
        ({"networks": 5}, "is for a fit"),
        ({"clock": {"layer": "1D"}}, "clock is for numbers"),
        ({"clock": "1h"}, "clock is"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        run(working_days(DAYS, HOURS), **{"transmission": 0.1, "sequential": True} | options)


def test_a_duration_needs_real_times():
    with pytest.raises(ValueError, match="plain numbers"):
        run(repeated(chain(2), 3), transmission=0.1, infectious="2D")


def test_ratings_and_signed_values_are_no_contact():
    with pytest.raises(ValueError, match="Ordinal levels"):
        run(repeated(2 * chain(3), 1, kind="ordinal"), transmission=0.1)
    with pytest.raises(ValueError, match="negative"):
        run(repeated(-0.5 * chain(3), 1, kind="continuous"), transmission=0.1)
