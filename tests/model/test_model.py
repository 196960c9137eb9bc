from datetime import timedelta

import numpy as np
import pytest

from dmlsm import Model, adaptive_model, collapsed_model, joint_model, separate_model
from dmlsm.model import Baseline, Learned, Matern, PairEffect, Periodic, Positions, Sociality


@pytest.mark.parametrize(
    "model",
    [
        joint_model(),
        joint_model(np.int64(2), 3, kappa_shared=np.float32(0.1), a1=3, a2=4, time_unit=0.1),
        collapsed_model(4, kappa_baseline=1 / 3, time_unit="90min", likelihood="bernoulli"),
        separate_model(time_unit=timedelta(days=7)),
        Model([Baseline(per_layer=True)], time_unit=np.timedelta64(1, "h")),
        adaptive_model(),
        adaptive_model(np.int64(2), 1, time_unit="1h"),
        Model([Sociality(kernel=Periodic(np.int64(7), Learned(np.float32(0.3), 2)) + Matern())]),
        Model([PairEffect(kernel=Matern(2, np.float32(2.5)), per_layer=np.True_)]),
    ],
)
def test_json_round_trip(model):
    restored = Model.from_json(model.to_json())
    assert restored == model
    assert hash(restored) == hash(model)


def test_json_with_an_unknown_part_asks_for_an_upgrade():
    text = joint_model().to_json().replace("SquaredExponential", "Novel")
    with pytest.raises(ValueError, match=r"'Novel'.*Upgrade"):
        Model.from_json(text)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (joint_model(), [("baseline", None), ("shared_position", 5), ("layer_position", 5)]),
        (joint_model(2, 3), [("baseline", None), ("shared_position", 2), ("layer_position", 3)]),
        (collapsed_model(), [("baseline", None), ("shared_position", 10)]),
        (separate_model(), [("layer_baseline", None), ("layer_position", 10)]),
    ],
)
def test_presets_have_the_published_terms(model, expected):
    assert [(term.name, getattr(term, "dims", None)) for term in model.terms] == expected
    assert {term.kernel.kappa for term in model.terms} == {0.05}
    assert {(term.a1, term.a2) for term in model.terms[1:]} == {(2, 2.5)}


@pytest.mark.parametrize("bad", [0, -0.05, np.nan, np.inf, True, "0.05", [0.05]])
@pytest.mark.parametrize(
    "name", ["kappa_baseline", "kappa_shared", "kappa_layer", "a1", "a2", "time_unit"]
)
def test_settings_must_be_positive_numbers(name, bad):
    with pytest.raises(ValueError, match=f"{name} must be a positive"):
        joint_model(**{name: bad})


@pytest.mark.parametrize("bad", [0, -1, 2.5, np.nan, None, "3"])
@pytest.mark.parametrize(
    ("preset", "name"),
    [
        (joint_model, "shared_dims"),
        (joint_model, "layer_dims"),
        (adaptive_model, "shared_dims"),
        (adaptive_model, "layer_dims"),
        (collapsed_model, "dims"),
        (separate_model, "dims"),
    ],
)
def test_dimensions_must_be_whole(preset, name, bad):
    with pytest.raises(ValueError, match=f"{name} must be a whole number"):
        preset(**{name: bad})


@pytest.mark.parametrize(
    "bad", ["2", "2.5", "+2", "3,600", "1e3", "", "soon", "0h", "-1h", np.timedelta64(2)]
)
def test_a_duration_needs_a_unit_and_a_length(bad):
    with pytest.raises(ValueError, match="duration such as '1h'"):
        joint_model(time_unit=bad)


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: joint_model(likelihood="normal"), ValueError, "'normal'.*bernoulli"),
        (lambda: Model([]), ValueError, "at least one term"),
        (lambda: Model(["baseline"]), TypeError, "list of terms"),
        (lambda: Model([Positions(), Positions(dims=2)]), ValueError, "2 terms called"),
        (lambda: Baseline(kernel=0.05), TypeError, "must be a Kernel"),
        (lambda: Sociality(kernel=Matern), TypeError, "must be a Kernel"),
        (lambda: PairEffect(kernel=Learned(1, 2)), TypeError, "must be a Kernel"),
        (lambda: adaptive_model(terms=[Sociality()]), ValueError, "2 terms called"),
        (lambda: adaptive_model(terms=["age"]), TypeError, "list of terms"),
    ],
)
def test_bad_parts_are_named(build, error, message):
    with pytest.raises(error, match=message):
        build()
