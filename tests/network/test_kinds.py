import numpy as np
import pytest
import xarray as xr

import dmlsm
from dmlsm.network import count_edges, existing_cells, pairs_of, present_of, support_of
from dmlsm.network.exposure import exposure_of, has_exposure

SIGNED = np.array([[[[0, -2, 1], [0, 0, 3], [1, np.nan, 0]]]])
COUNTS = np.array([[0, 2, 0], [2, 0, 1], [0, 1, 0]]) * np.ones((1, 2, 1, 1))


def reloaded(network, folder):
    dmlsm.save(network, folder / "network.nc")
    return dmlsm.load(folder / "network.nc")


def test_continuous_ties_keep_every_digit(tmp_path):
    network = reloaded(dmlsm.from_array(1e9 + SIGNED, kind="continuous", directed=True), tmp_path)
    assert network["edges"][0, 0, 0, 1] == 1e9 - 2
    assert support_of(network).kind == "continuous"


def test_levels_are_the_values_seen_and_survive_a_split(tmp_path):
    network = dmlsm.from_array(SIGNED, kind="ordinal", directed=True)
    _, test = dmlsm.hold_out(network, actor=2)
    assert support_of(reloaded(test, tmp_path)).levels == (-2, 0, 1, 3)
    assert count_edges(network) == 4


def test_named_levels_are_held_in_their_order(tmp_path):
    y = [[[[None, "friend"], ["foe", None]]]]
    network = dmlsm.from_array(y, levels=["foe", "neutral", "friend"], directed=True)
    np.testing.assert_array_equal(network["edges"][0, 0], [[np.nan, 2], [0, np.nan]])
    assert support_of(reloaded(network, tmp_path)).labels == ["foe", "neutral", "friend"]


def test_two_modes_keep_ids_that_coincide_apart(tmp_path):
    y = np.array([[[[1, 0, 9], [0, 1, 9]]]])
    made = dmlsm.from_array(y, two_mode=True, actors=[1, 2], partners=[2, 1, 3], absent=9)
    network = reloaded(made, tmp_path)
    assert network["edges"].sel(actor=1, partner=2) == 1
    assert network["edges"].sel(actor=1, partner=1) == 0
    assert present_of(network).tolist() == [[[True, True, True, True, False]]]
    assert (pairs_of(network).count, existing_cells(network).sum(), count_edges(network)) == (
        6,
        4,
        2,
    )


def test_a_cell_without_exposure_is_unobserved(tmp_path):
    hours = xr.DataArray([[0, 3, 1], [0, 0, 1], [0, 1, 0]], dims=("actor", "partner"))
    y = COUNTS * (hours.values > 0)
    network = reloaded(dmlsm.from_array(y, counts=True, directed=True, exposure=hours), tmp_path)
    assert np.isnan(network["edges"][0, :, 1, 0]).all()
    assert (network["edges"][0, :, 0, 2] == 0).all()
    np.testing.assert_array_equal(exposure_of(network)[0, 0], hours)


def test_exposure_is_matched_by_label():
    hours = xr.DataArray([5, 2], {"time": [20, 10]})
    network = dmlsm.from_array(COUNTS, times=[10, 20], counts=True, exposure=hours)
    assert network["exposure"].values.tolist() == [2, 5]


def test_a_covariate_called_exposure_stays_one():
    network = dmlsm.from_array(COUNTS, counts=True).assign(exposure=("time", [-1.0, 0.0]))
    model = dmlsm.adaptive_model(1, 1, terms=[dmlsm.model.Covariate("exposure")])
    fitted = dmlsm.model.model.network_for(model, dmlsm.hold_out(network, actor=2)[0])
    assert not has_exposure(fitted)
    assert (fitted["edges"][0, :, 0, 1] == 2).all()


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (SIGNED, {}, "kind="),
        (SIGNED + np.inf, {"kind": "continuous"}, "inf at .* a finite number"),
        (SIGNED, {"levels": [-2, 0, 1]}, "3.0 at .* one of the levels -2, 0, 1"),
        (SIGNED, {"levels": [3, 1, 0, -2]}, "numbers that rise"),
        ([[[["", "pal"], ["foe", ""]]]], {"levels": ["foe", "friend"]}, "'pal'"),
        (SIGNED * 0, {"kind": "ordinal"}, "list them all in levels"),
        (SIGNED, {"kind": "valued"}, "expected one of 'binary'"),
        (COUNTS, {"kind": "ordinal", "counts": True}, "disagree"),
        (COUNTS, {"counts": True, "exposure": -1}, "exposure is -1"),
        (COUNTS, {"counts": True, "exposure": 0}, "which has no exposure"),
        (COUNTS, {"counts": True, "exposure": [1, 2, 3]}, "name its dimensions"),
        (COUNTS > 0, {"exposure": 2}, "exposure is for counts"),
        (COUNTS[..., :2], {"counts": True}, "two_mode=True"),
    ],
)
def test_bad_input_names_the_cause(y, options, message):
    with pytest.raises(ValueError, match=message):
        dmlsm.from_array(y, directed=True, **options)


def test_a_bare_exposure_follows_its_times_into_order():
    hours = np.reshape([5, 2], (1, 2, 1, 1))
    network = dmlsm.from_array(COUNTS, times=[20, 10], counts=True, exposure=hours)
    assert network["exposure"].to_series().to_dict() == {10: 2, 20: 5}


def test_continuous_ties_need_be_symmetric_only_up_to_rounding():
    y = np.array([[[[0, 0.1 + 0.2], [0.3, 0]]]])
    edges = dmlsm.from_array(y, kind="continuous")["edges"][0, 0]
    assert edges[0, 1] == edges[1, 0]
    with pytest.raises(ValueError, match=r"is 1000000000\.3 at .* and 1000000000\.6 the other"):
        dmlsm.from_array(1e9 + y * [2, 1], kind="continuous")
