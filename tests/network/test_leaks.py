import numpy as np
import pytest
import xarray as xr

import dmlsm

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DERIVED = {
    "copy": lambda y: y,
    "lag": lambda y: y.shift(time=1).fillna(0),
    "lead": lambda y: y.shift(time=-2),
    "other layer": lambda y: y.shift(layer=1) > 0,
    "reverse": lambda y: y.rename(actor="partner", partner="actor").shift(time=1),
    "standardized": lambda y: (y - y.mean()) / y.std(),
    "mean": lambda y: y.mean("time"),
    "repeated mean": lambda y: y.mean("layer").broadcast_like(y),
    "lagged degree": lambda y: y.sum("partner").shift(time=1, fill_value=0),
    "density": lambda y: y.mean(["layer", "actor", "partner"]),
    "history": lambda y: y.cumsum("time").shift(time=1),
    "window": lambda y: y.rolling(time=2).mean(),
}


def network_with(seed=1, actors=8, directed=True):
    ties = np.random.default_rng(seed).random((2, 6, actors, actors)) < 0.3
    return dmlsm.from_array(ties if directed else ties | ties.swapaxes(2, 3), directed=directed)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("name", DERIVED)
def test_a_variable_made_of_hidden_edges_is_named(name, directed):
    network = network_with(directed=directed)
    network[name] = DERIVED[name](network["edges"])
    with pytest.warns(UserWarning, match=f"'{name}' follow from edges") as caught:
        dmlsm.hold_out(network, time=[4, 5])
    assert [warning.filename for warning in caught] == [__file__]


def test_a_lag_that_reaches_no_hidden_edge_is_harmless():
    network = network_with()
    network["previous"] = DERIVED["lag"](network["edges"])
    dmlsm.hold_out(network, time=5)


@pytest.mark.parametrize("seed", range(10))
def test_independent_variables_raise_no_alarm(seed):
    rng = np.random.default_rng(seed)
    network = dmlsm.simulate(dmlsm.joint_model(), actors=4, times=4, seed=seed)
    for dims in (["time"], ["layer"], ["actor"], ["time", "actor"], ["actor", "partner"]):
        shape = [network.sizes[dim] for dim in dims]
        network[f"coin {dims}"] = xr.Variable(dims, rng.random(shape) < 0.5)
        network[f"die {dims}"] = xr.Variable(dims, rng.integers(6, size=shape))
    dmlsm.hold_out(network.assign(trend=("time", np.arange(4))), time=[2, 3])


@pytest.mark.parametrize("horizon", [None, 2])
def test_cross_validation_warns_before_it_fits(horizon):
    network = network_with(directed=False)
    network["previous"] = DERIVED["lag"](network["edges"])
    with pytest.raises(UserWarning, match="'previous' follow"):
        dmlsm.cross_validate(dmlsm.joint_model(), network, horizon=horizon)


@pytest.mark.parametrize("derive", [DERIVED["lagged degree"], lambda y: y < 0, lambda y: y != 0])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_signed_two_mode_ties_leak_too(derive):
    rng = np.random.default_rng(1)
    y = rng.choice([-3, 0, 0, 2], (2, 6, 5, 7))
    network = dmlsm.from_array(y, kind="continuous", two_mode=True)
    network["noise"] = ("time", "partner"), rng.random((6, 7))
    network["exposure"] = derive(network["edges"])
    with pytest.warns(UserWarning, match="of 'exposure' follow from edges"):
        dmlsm.hold_out(network, time=[4, 5])
