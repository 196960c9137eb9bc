import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dmlsm


@pytest.mark.filterwarnings("ignore:The last of")
def test_variances_are_sorted_within_each_draw(any_fit, stored):
    variances = dmlsm.dimension_variances(any_fit)
    assert set(variances) == {name for name in stored if name.endswith("variance")}
    for name, draws in variances.items():
        assert draws.dims == stored[name].dims
        assert_array_equal(draws, np.sort(stored[name])[..., ::-1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "cells", "message"),
    [
        ("shared_variance", np.s_[..., 1], "2 shared dimensions is still in use: .* 0.70"),
        ("layer_variance", np.s_[:, :, 1, 1], "3 layer dimensions is still in use in layer 'a':"),
    ],
)
def test_warns_only_when_the_smallest_dimension_is_in_use(make_fit, name, cells, message):
    fit = make_fit()
    fit["posterior"]["shared_variance"][:] = [3, 0.1]
    fit["posterior"]["layer_variance"][:] = [3, 0.1, 2]
    fit["posterior"]["layer_variance"][0, 0] = 50
    dmlsm.dimension_variances(fit)
    fit["posterior"][name][cells] = 0.7
    with pytest.warns(UserWarning, match=message):
        dmlsm.dimension_variances(fit)


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.filterwarnings("ignore:With one layer")
def test_shared_fraction_compares_variances_across_pairs(any_fit, direct_terms):
    spread = {k: v.var(("actor", "partner")).sum("time") for k, v in direct_terms.items()}
    shared, own = spread.get("shared_position", 0), spread.get("layer_position", 0)
    fraction = dmlsm.shared_fraction(any_fit)
    assert fraction.dims == ("chain", "draw", "layer")
    assert_allclose(fraction, shared / (shared + own))


@pytest.mark.filterwarnings("error")
def test_shared_fraction_says_when_the_data_cannot_tell(make_fit):
    assert dmlsm.shared_fraction(make_fit(actors=2)).isnull().all()
    with pytest.warns(UserWarning, match="With one layer"):
        dmlsm.shared_fraction(make_fit(layers=["a"]))
