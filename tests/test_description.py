import numpy as np
import pytest

import dmlsm
from tests import visitors


def test_a_network():
    y = np.array([[[[0, 3, 0], [1, 0, np.nan], [0, 0, 0]]]])
    network = dmlsm.from_array(y, actors=["Ann", "B\x1b[2Jo", "Cy"], directed=True, counts=True)
    text = dmlsm.describe(network)
    assert repr(text) == text
    assert text.startswith("A network of 3 actors, 1 layer, 1 time and 2 edges (directed, counts).")
    assert "Counts: 4 in all" in text
    assert "Actors with no edge: 1 (Cy)" in text
    assert "\x1b" not in text


def test_a_fit(small_fit):
    text = dmlsm.describe(small_fit)
    assert text.startswith("A fit with 2 chains of 100 draws.\nSampled with method=hmc, warmup=100")
    assert "Fitted to 7 actors, 2 layers, 5 times" in text
    assert text.endswith("Likelihood: Bernoulli\nTime unit: 1.5")
    one = small_fit.isel(chain=0)
    one.attrs = one.attrs | {"partial": 1}
    assert dmlsm.describe(one).startswith("A partial fit with 1 chain of 100 draws.")


def test_json_does_not_swamp_a_printed_fit(small_fit):
    assert len([line for line in repr(small_fit).splitlines() if '"kind"' in line]) == 1
    assert small_fit.attrs["model"] not in repr(small_fit)


def test_anything_else_is_refused():
    with pytest.raises(TypeError, match="a network or a fit, but got Model"):
        dmlsm.describe(dmlsm.joint_model())


def test_absent_is_told_from_unobserved():
    lines = dmlsm.describe(visitors.network()).splitlines()
    assert [line.split()[3] for line in lines if line[:2] in ("0 ", "1 ")] == ["1", "0"]
    assert "Actors absent at some time: 6 (Bo, Cy, Di, Vic, Wes, Nobody)" in lines
    assert f"Pairs with an absent actor: {252 - visitors.EXISTS.sum() // 2} of 252" in lines
    assert "Slices with fewer than two actors present: 1" in lines
    assert not any(line.startswith("Unobserved slices") for line in lines)
