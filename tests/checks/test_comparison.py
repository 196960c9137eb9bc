import warnings

import arviz_stats
import numpy as np
import pytest
import xarray as xr

import dmlsm
from dmlsm.checks import comparison
from dmlsm.checks.comparison import compare, loo

pytestmark = pytest.mark.filterwarnings("ignore:.*Pareto")


@pytest.fixture(scope="module")
def fit(small_fit):
    return small_fit.isel(time=[0, 1, 2])


def full_log_likelihood(fit):
    edges = fit["observed_data"]["edges"].values
    cells = ~np.isnan(edges) & ~np.tri(edges.shape[-1], dtype=bool)
    chance = dmlsm.edge_probability(fit).values[:, :, cells]
    values = np.log(np.where(edges[cells] == 1, chance, 1 - chance))
    group = xr.Dataset({"y": (("chain", "draw", "cell"), values)})
    return xr.DataTree.from_dict({"log_likelihood": group})


@pytest.mark.parametrize("rows", [3, 14, 1000])
def test_blocks_agree_with_arviz_on_the_full_array(fit, monkeypatch, rows):
    monkeypatch.setattr(comparison, "_BLOCK_VALUES", 200 * 7 * rows)
    ours, theirs = loo(fit), arviz_stats.loo(full_log_likelihood(fit), pointwise=True, reff=1.0)
    assert ours.n_data_points == 3 * (21 + 20)
    for field in ("elpd", "se", "p", "n_samples", "good_k", "warning", "elpd_i", "pareto_k"):
        np.testing.assert_allclose(ours[field], theirs[field], rtol=1e-3, atol=1e-3)


def test_cells_keep_their_labels(fit):
    cell = loo(fit).elpd_i[-1]
    assert [cell[d].item() for d in ("layer", "time", "actor", "partner")] == [
        "work",
        3,
        "Flo",
        "Gus",
    ]


def test_cells_that_are_certain_have_an_exact_elpd(fit):
    fit = fit.isel(time=[0]).copy(deep=True)
    fit["observed_data"]["edges"].values[:] *= 0
    fit["posterior"]["baseline"].values[:] = -1e4
    result = loo(fit)
    assert result.elpd == pytest.approx(0, abs=1e-6)
    assert not result.warning


def test_heavy_tails_warn_once(fit):
    fit = fit.isel(time=[0]).copy(deep=True)
    fit["posterior"]["baseline"].values[:] += np.random.default_rng(1).normal(0, 5, (2, 100, 1))
    with pytest.warns(UserWarning, match="of 41 cells.*cross_validate") as caught:
        assert loo(fit).warning
    assert len(caught) == 1


@pytest.mark.parametrize("stuck", [slice(60), slice(2, 60)], ids=["whole tail", "most of it"])
def test_a_tail_of_equal_values_is_unreliable_and_left_unsmoothed(fit, stuck):
    fit = fit.isel(time=[0]).copy(deep=True)
    fit["observed_data"]["edges"].values[:] *= 0
    for draws in fit["posterior"].data_vars.values():
        draws.values[0, :60] = draws.values[0, 0]
    fit["posterior"]["baseline"].values[0, :60] += 13
    fit["posterior"]["baseline"].values[0, stuck] -= 1
    each = full_log_likelihood(fit)["log_likelihood"]["y"].values
    expected = -np.log(np.exp(-each).mean(axis=(0, 1)))
    with pytest.warns(UserWarning, match="41 of 41 cells") as caught:
        result = loo(fit)
    assert len(caught) == 1
    assert np.isposinf(result.pareto_k).all()
    np.testing.assert_allclose(result.elpd_i, expected, rtol=1e-3)
    assert compare({"a": fit, "b": fit})["high_k"].tolist() == [41, 41]


def with_noise(fit, sd):
    """Draws that differ only in the baseline, so that `sd` alone decides the tails."""
    fit = fit.isel(time=[0]).copy(deep=True)
    for draws in fit["posterior"].data_vars.values():
        draws.values[:] = draws.values[0, 0]
    noise = np.random.default_rng(1).uniform(-1, 1, (2, 100, 1))
    fit["posterior"]["baseline"].values[:] += sd * np.sqrt(3) * noise
    return fit


def test_one_unreliable_fit_marks_every_row_and_the_warning_gives_the_call(fit):
    fits = {"wild": with_noise(fit, 50), "calm": with_noise(fit, 0.1)}
    call = r"cross_validate\({'wild': model_1, 'calm': model_2}, network"
    with pytest.warns(UserWarning, match=rf"ranks.*'wild' has 41 of 41 cells.*{call}") as caught:
        table = compare(fits)
    assert [one.filename for one in caught if one.category is UserWarning] == [__file__]
    assert table["high_k"].to_dict() == {"calm": 0, "wild": 41}
    assert set(table["note"]) == {"unreliable: use cross_validate"}


def test_a_reliable_comparison_has_no_note_and_no_warning(fit):
    with warnings.catch_warnings(action="error", category=UserWarning):
        table = compare({"a": with_noise(fit, 0.1), "b": with_noise(fit, 0.2)})
    assert table["high_k"].tolist() == [0, 0]
    assert table["note"].tolist() == ["", ""]


def test_compare_ranks_by_loo(fit):
    spoilt = fit.copy(deep=True)
    spoilt["posterior"]["baseline"].values[:] += 5
    table = compare({"spoilt": spoilt, "fit": fit})
    gap = (loo(fit).elpd_i - loo(spoilt).elpd_i).values
    assert list(table.index) == ["fit", "spoilt"]
    assert table.loc["spoilt", "elpd_diff"] == pytest.approx(gap.sum())
    assert table.loc["spoilt", "dse"] == pytest.approx(gap.std() * len(gap) ** 0.5)


@pytest.mark.parametrize("change", [lambda y: 1 - y, lambda y: y * np.nan])
def test_compare_refuses_other_edges(fit, change):
    other = fit.copy(deep=True)
    edges = other["observed_data"]["edges"].values
    edges[0, 0, :2, :2] = change(edges[0, 0, :2, :2])
    cell = "layer 'home', time 1, actor 'Ann', partner 'Bo'"
    with pytest.raises(ValueError, match=f"'a' and 'b'.*{cell}"):
        compare({"a": fit, "b": other})


def test_bad_input_is_refused(fit, small_fit):
    with pytest.raises(ValueError, match="different data: their times"):
        compare({"a": fit, "b": small_fit})
    with pytest.raises(ValueError, match="two or more"):
        compare({"a": fit})
    with pytest.raises(TypeError, match="fits by name"):
        compare(fit)
    with pytest.raises(ValueError, match="has 20 draws"):
        loo(fit.isel(draw=slice(10)))
