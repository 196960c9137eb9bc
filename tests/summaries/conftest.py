import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import expit

import dmlsm
from dmlsm.fit import build_fit
from dmlsm.model.model import likelihood_of, suited_to
from dmlsm.run import Plan, Run
from dmlsm.summaries.engine import chunks, paths, sweep

ACTORS = ["Di", "Ann", "Cy", "Bo", "Ed", "Flo"]
TRAITS = {"sex": ["M", "F", "M", "F", "F", ""], "age": [9, 40, 9, 40, 9, np.nan]}


def prior_fit(model=None, *, layers=("b", "a"), times=(1, 2, 3, 7), draws=5, actors=6, **more):
    """A fit whose two chains are prior draws. Summaries need no more, and it takes no time."""
    model = model or dmlsm.joint_model(2, 3)
    network = dmlsm.simulate(
        model, actors=ACTORS[:actors], layers=layers, times=times, seed=1, **more
    )
    model = suited_to(model, network)
    network = network.drop_vars(["probability", "expected"], errors="ignore")
    network = network.assign_coords({k: ("actor", v[:actors]) for k, v in TRAITS.items()})
    network["edges"][0, 0, :2, :2] = np.nan
    rng, grid, posterior = np.random.default_rng(1), np.arange(len(times)), {}
    for term in model.terms:
        runs = [term.draw_prior(rng, len(layers), grid, actors) for _ in range(2 * draws)]
        for name in term.variables:
            values = np.concatenate([run[name] for run in runs]).astype(np.float32)
            posterior[name] = values.reshape(2, draws, *values.shape[1:])
    for name in likelihood_of(model).learned:
        posterior[name] = rng.uniform(0.3, 1, (2, draws)).astype(np.float32)
    run = Run(model, network, Plan("gibbs", 0, 1, 1), 1, 1, {})
    return build_fit(run, posterior)


def reloaded(folder):
    dmlsm.save(prior_fit(), folder / "fit.nc")
    return dmlsm.load(folder / "fit.nc")


KINDS = {
    "joint": lambda _: prior_fit(),
    "collapsed": lambda _: prior_fit(dmlsm.collapsed_model(2)),
    "separate": lambda _: prior_fit(dmlsm.separate_model(2)),
    "one slice": lambda _: prior_fit(layers=["b"], times=[1]),
    "dates": lambda _: prior_fit(times=pd.date_range("2024-03-01", periods=3, tz="Asia/Tokyo")),
    "one chain": lambda _: prior_fit().sel(chain=1).isel(draw=[4, 0, 2]),
    "one draw": lambda _: prior_fit().isel(draw=3),
    "loaded": reloaded,
}


@pytest.fixture(scope="session")
def make_fit():
    return prior_fit


@pytest.fixture(scope="session", params=KINDS)
def any_fit(request, tmp_path_factory):
    return KINDS[request.param](tmp_path_factory.mktemp("fit"))


@pytest.fixture
def small_chunks(monkeypatch):
    """Several slabs to a chain, and several chunks to a draw."""
    monkeypatch.setattr(chunks, "_CHUNK_CELLS", 220)
    monkeypatch.setattr(paths, "_SLAB_VALUES", 900)
    monkeypatch.setattr(sweep, "_TILE_CELLS", 100)
    monkeypatch.setattr(sweep, "_BAND_ACTORS", 4)


@pytest.fixture
def stored(any_fit):
    """The posterior, with both chain and draw."""
    posterior = any_fit["posterior"].to_dataset().astype(float)
    posterior = posterior.expand_dims([d for d in ("chain", "draw") if d not in posterior.dims])
    return posterior.transpose("chain", "draw", ...)


@pytest.fixture
def direct_terms(any_fit, stored):
    """Each term of the log odds on (chain, draw, layer, time, actor, partner), NaN on loops."""
    edges = any_fit["observed_data"]["edges"]
    frame = xr.zeros_like(edges, dtype=float).where(edges["actor"] != edges["partner"])
    terms = {name: stored[name] for name in stored if name.endswith("baseline")}
    for name in set(stored) & {"shared_position", "layer_position"}:
        own = stored[name]
        terms[name] = (own * own.rename(actor="partner")).sum(own.dims[-1])
    return {k: (frame + v).transpose("chain", "draw", *edges.dims) for k, v in terms.items()}


@pytest.fixture
def direct_probability(direct_terms):
    return expit(sum(direct_terms.values()))
