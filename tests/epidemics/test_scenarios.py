import numpy as np
import pytest

import dmlsm

RUNS = 20_000


@pytest.fixture(scope="module")
def ward():
    """Ann meets everyone, at two times, and nobody else meets."""
    ties = np.zeros((1, 2, 4, 4))
    ties[..., 0, 1:] = ties[..., 1:, 0] = 1
    network = dmlsm.from_array(ties, actors=["Ann", "Bo", "Cy", "Di"], times=[1, 2])
    return network.assign_coords(role=("actor", ["nurse", "nurse", "patient", "doctor"]))


def run(network, change, **options):
    settings = {"transmission": 0.4, "index_cases": ["Ann"], "runs": RUNS, "seed": 1}
    return dmlsm.outbreak(network, scenarios={"changed": change}, **settings | options)


FULL, HALF, ONCE = 1 - 0.6**2, 1 - 0.8**2, 0.4


@pytest.mark.parametrize(
    ("change", "risk"),
    [
        ({"immunise": ["Bo"]}, [1, 0, FULL, FULL]),
        ({"immunise": {"role": "nurse"}}, [0, 0, 0, 0]),
        ({"remove": {"role": ["patient", "doctor"]}}, [1, FULL, 0, 0]),
        ({"remove": "Ann", "time": 2}, [1, ONCE, ONCE, ONCE]),
        ({"scale": 0.5}, [1, HALF, HALF, HALF]),
        ({"scale": 5}, [1, 1, 1, 1]),
        ({"scale": 0.5, "actors": ["Di"]}, [1, FULL, FULL, HALF]),
        ({"scale": 0.5, "within": "role"}, [1, HALF, FULL, FULL]),
        ({"scale": 0.5, "within": ["Ann", "Cy"]}, [1, FULL, HALF, FULL]),
        ({"scale": 0.5, "between": "role"}, [1, FULL, HALF, HALF]),
        ({"scale": 0, "between": [{"role": "patient"}, {"role": "nurse"}]}, [1, FULL, 0, FULL]),
        ([{"scale": 0.25}, {"scale": 2}, {"immunise": ["Cy"]}], [1, HALF, 0, HALF]),
    ],
)
def test_each_intervention_has_its_closed_form(ward, change, risk):
    expected = np.array([[1, FULL, FULL, FULL], risk])
    error = np.sqrt(expected * (1 - expected) / RUNS)
    assert (np.abs(run(ward, change)["risk"] - expected) <= 4 * error).all()


def test_scenarios_share_their_random_numbers(ward):
    result = run(ward, {"scale": 0.95})
    baseline, changed = result["infected"].values
    assert (changed <= baseline).all()
    row = dmlsm.summarize_outbreak(result).query("quantity == 'final_size'").iloc[1]
    half_width = (row["difference_upper"] - row["difference_lower"]) / 2
    assert abs(row["difference"] - 3 * (0.6**2 - 0.62**2)) < 4 * half_width / 1.645
    assert half_width < (row["upper"] - row["lower"]) / 2 / 2


def test_scenarios_leave_the_baseline_alone(ward):
    alone = dmlsm.outbreak(ward, transmission=0.4, index_cases=["Ann"], runs=RUNS, seed=1)
    assert alone.identical(run(ward, {"scale": 0.5}).sel(scenario="baseline"))


def test_the_summary_gives_each_groups_risk(ward):
    table = dmlsm.summarize_outbreak(run(ward, []), by="role", large=1).query(
        "scenario == 'baseline'"
    )
    found = table.set_index(["quantity", "group"])
    expected = {
        ("final_size", ""): 1 + 3 * FULL,
        ("large_outbreak", ""): FULL**3,
        ("secondary_cases", ""): 3 * FULL,
        ("peak", ""): 1 + 3 * ONCE,
        ("risk", "nurse"): (1 + FULL) / 2,
        ("risk", "patient"): FULL,
    }
    for key, value in expected.items():
        assert abs(found["mean"][key] - value) < 4 * found["mcse"][key]
    assert found["sd_posterior"].isna().all()


def test_a_trait_does_not_hide_a_result(ward):
    result = run(ward.rename(role="infected"), {"immunise": {"infected": "doctor"}}, runs=20)
    assert result["infected"].dtype == bool
    groups = dmlsm.summarize_outbreak(result, by="infected")["group"]
    assert set(groups) == {"", "nurse", "patient", "doctor"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vaccinate": ["Bo"]}, "one of"),
        ({"scale": 0.5, "remove": ["Bo"]}, "Put several in a list"),
        ({"scale": -1}, "0 or more"),
        ({"scale": 0.5, "among": "role"}, "has no 'among'"),
        ({"immunise": ["Bo"], "time": 1}, "stands alone"),
        ({"immunise": {"role": "cook"}}, "'cook', but there is none"),
        ({"immunise": {"job": "nurse"}}, "trait 'job'"),
        ({"immunise": []}, "nobody matches"),
        ({"scale": 0.5, "between": ["Ann"]}, "two groups"),
        ({"scale": 0.5, "time": 7}, "no time 7"),
    ],
)
def test_bad_interventions(ward, change, message):
    with pytest.raises(ValueError, match=message):
        run(ward, change)
