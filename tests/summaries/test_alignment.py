import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import orthogonal_procrustes

import dmlsm

pytestmark = pytest.mark.usefixtures("small_chunks")


def products(positions):
    return np.einsum("...vr,...ur->...vu", positions, positions)


def scrambled(positions):
    """Every slice under a rotation or reflection of its own."""
    n_dim = positions.shape[-1]
    noise = np.random.default_rng(2).normal(size=(*positions.shape[:-2], n_dim, n_dim))
    left, _, right = np.linalg.svd(noise)
    return positions @ left @ right


def test_every_inner_product_stays(any_fit, stored):
    for name in set(stored) & {"shared_position", "layer_position"}:
        aligned = dmlsm.aligned_positions(any_fit, name.removesuffix("_position"))
        assert aligned.dims == (*stored[name].dims[:-1], "dim")
        assert aligned["sex"].sel(actor="Ann") == "F"
        assert_allclose(products(aligned), products(stored[name]), atol=1e-4)


@pytest.mark.parametrize("space", ["shared", "layer"])
def test_the_stored_orientation_does_not_matter(make_fit, space):
    fit = make_fit()
    expected = dmlsm.aligned_positions(fit, space)
    positions = fit["posterior"][f"{space}_position"].values
    positions[:] = scrambled(positions)
    assert_allclose(dmlsm.aligned_positions(fit, space), expected, atol=1e-3)


@pytest.mark.parametrize(("dims", "actors"), [(1, 6), (3, 6), (4, 2)])
def test_one_configuration_comes_back_still_and_on_its_axes(make_fit, dims, actors):
    fit = make_fit(dmlsm.collapsed_model(dims), actors=actors)
    positions = fit["posterior"]["shared_position"].values
    spread = np.linalg.svd(positions[0, 0, 0], compute_uv=False)
    positions[:] = scrambled(np.broadcast_to(positions[0, 0, 0], positions.shape))
    aligned = dmlsm.aligned_positions(fit).values
    assert_allclose(aligned, np.broadcast_to(aligned[0, 0, 0], aligned.shape), atol=1e-4)
    assert_allclose(np.linalg.norm(aligned[0, 0, 0], axis=0)[:actors], spread, atol=1e-4)


def test_agrees_with_scipy_up_to_one_common_turn(make_fit):
    fit = make_fit()
    positions = fit["posterior"]["shared_position"].values.astype(float)
    expected, earlier = np.empty_like(positions), None
    for time, mean in enumerate(products(positions).mean(axis=(0, 1))):
        vectors, values, _ = np.linalg.svd(mean)
        target = vectors[:, :2] * np.sqrt(values[:2])
        earlier = target @ orthogonal_procrustes(target, earlier)[0] if time else target
        for draw in np.ndindex(2, 5):
            points = positions[draw][time]
            expected[draw][time] = points @ orthogonal_procrustes(points, earlier)[0]
    aligned, expected = dmlsm.aligned_positions(fit).values.reshape(-1, 2), expected.reshape(-1, 2)
    assert_allclose(aligned, expected @ orthogonal_procrustes(expected, aligned)[0], atol=1e-5)


def test_a_missing_space_is_named(make_fit):
    with pytest.raises(ValueError, match=r"no 'shared' space.*'layer'"):
        dmlsm.aligned_positions(make_fit(dmlsm.separate_model(2)))
