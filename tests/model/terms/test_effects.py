"""The prior covariances of the additive terms."""

import numpy as np
import pytest

import dmlsm
from dmlsm.model import Baseline, Constant, Learned, Matern, PairEffect, Reciprocity, Sociality

TIMES, EVERYONE = np.array([0, 0.5, 3]), np.arange(4)
ACTOR, PARTNER = np.tril_indices(4, -1)
MEMBERS = np.eye(4)[ACTOR] + np.eye(4)[PARTNER]  # [pair, actor]
LAG = np.abs(np.subtract.outer(TIMES, TIMES))


@pytest.mark.parametrize("per_layer", [False, True])
@pytest.mark.parametrize(
    ("kernel", "over_time"),
    [
        (Constant(variance=2) + Matern(1.5), 2 + np.exp(-LAG / 1.5)),
        (Constant(variance=Learned(1, 4)), np.full((3, 3), 3 / np.log(4))),
    ],
    ids=["moving", "constant"],
)
@pytest.mark.parametrize(
    ("kind", "over_pairs"), [(Sociality, MEMBERS @ MEMBERS.T), (PairEffect, np.eye(6))]
)
def test_prior_covariances(kind, over_pairs, kernel, over_time, per_layer):
    term, rng, count = kind(kernel=kernel, per_layer=per_layer), np.random.default_rng(1), 3000
    draws = [term.draw_prior(rng, 2, TIMES, 4)[term.name] for _ in range(count)]
    parts = term.contribution({term.name: np.concatenate(draws)}, EVERYONE, EVERYONE)
    np.testing.assert_array_equal(parts, parts.swapaxes(3, 4))
    cells = np.broadcast_to(parts[..., ACTOR, PARTNER], (count, 2, 3, 6)).reshape(count, -1)
    over_layers = np.eye(2) if per_layer else np.ones((2, 2))
    products = cells[:, :, None] * cells[:, None]
    excess = products.mean(axis=0) - np.kron(over_layers, np.kron(over_time, over_pairs))
    # The largest of hundreds of scores, whose tails are heavier than normal as products are skewed.
    assert np.abs(excess / products.std(axis=0)).max() * np.sqrt(count) < 5


def test_only_a_moving_effect_has_a_time_dimension():
    assert PairEffect().variables == {
        "shared_pair_effect": ("actor", "partner"),
        "shared_pair_effect_constant_variance": (),
    }
    moving = Sociality(kernel=Matern(), per_layer=True)
    assert moving.variables == {"layer_sociality": ("layer", "time", "actor")}


def test_reciprocity_is_the_same_both_ways_round_and_only_for_directed_ties():
    model = dmlsm.Model([Baseline(), Reciprocity(per_layer=True)])
    assert dmlsm.Model.from_json(model.to_json()) == model
    directed = dmlsm.simulate(model, actors=4, directed=True, seed=1)["probability"].values
    np.testing.assert_array_equal(directed, directed.swapaxes(2, 3))
    assert (directed[..., 0, 1] != directed[..., 0, 2]).all()
    plain = dmlsm.simulate(model, actors=4, seed=1)["probability"].values
    np.testing.assert_array_equal(plain[..., 0, 1], plain[..., 0, 2])
    with pytest.raises(ValueError, match="directed=True"):
        dmlsm.simulate(dmlsm.Model([Reciprocity()]))
    assert dmlsm.adaptive_model(reciprocity=False).terms == dmlsm.adaptive_model().terms[:-1]
