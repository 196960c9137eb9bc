from itertools import combinations

import numpy as np
import pytest
import xarray as xr

from dmlsm.datasets import published_simulation


@pytest.fixture(scope="module")
def full():
    return published_simulation(seed=0)


def described(day, time, low, high):
    """The true probability at an anchor time for the actors low < high, pair by pair."""
    groups = "".join("ywm"[(actor - 1) // 10] for actor in (low, high))
    if time in (1, 9, 17):
        return {"yw": 0.5, "wm": 0.5, "ym": 0.05}.get(groups, 0.85)
    if (day, time) == (2, 5) and groups == "yw" and low >= 6:
        return 0.85
    if (day, time) == (2, 5) and groups == "yy" and low <= 5 < high:
        return 0.05
    if (day, time) == (2, 13) and groups == "wm" and high <= 25:
        return 0.85
    if time == 13 and groups == "yw":
        return 0.5
    together = groups in ("yy", "ww") or (groups == "mm" and not low <= 25 < high)
    return 0.85 if together else 0.05


def test_truth_follows_the_description(full):
    truth = full["probability"].values
    np.testing.assert_array_equal(truth, truth.swapaxes(2, 3))
    for day, time in np.ndindex(2, 17):
        before, quarters = (4, 0) if time in (3, 5) else (time - time % 4, time % 4)
        for low, high in combinations(range(1, 31), 2):
            start, end = (described(day + 1, before + ahead, low, high) for ahead in (1, 5))
            expected = start + (end - start) * quarters / 4
            assert abs(truth[day, time, low - 1, high - 1] - expected) < 1e-12


def test_edges_are_drawn_from_the_truth(full):
    upper = full.where(full.actor < full.partner)
    for probability in (0.05, 0.5, 0.85):
        edges = upper["edges"].values[upper["probability"].values == probability]
        error = np.sqrt(probability * (1 - probability) / edges.size)
        assert abs(edges.mean() - probability) < 4 * error


def test_labels_and_seed(full):
    assert full.layer.values.tolist() == [1, 2]
    assert full.group.sel(actor=[10, 11, 21]).values.tolist() == ["young", "women", "men"]
    assert full.identical(published_simulation(seed=0))
    assert not full.equals(published_simulation(seed=1))


def test_reduced_designs(full):
    odd, fewer = (
        published_simulation(seed=0, design=design) for design in ("odd_times", "fewer_actors")
    )
    xr.testing.assert_identical(odd, full.sel(time=list(range(1, 18, 2))))
    assert fewer.group.to_series().value_counts().tolist() == [6, 6, 6]
    assert fewer["edges"].shape == (2, 17, 18, 18)
    with pytest.raises(ValueError, match="'odd_times'"):
        published_simulation(design="odd")
