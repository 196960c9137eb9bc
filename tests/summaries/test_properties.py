"""Every summary against plain NumPy, on networks with absences, gaps, direction and counts."""

import warnings
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import special, stats

import dmlsm
from dmlsm.fit import build_fit
from dmlsm.model import Covariate
from dmlsm.model.model import likelihood_of, suited_to
from dmlsm.network import present_of, validate_network
from dmlsm.run import Plan, Run
from dmlsm.summaries.engine import chunks, sweep

CHAINS, DRAWS = 2, 2
seeded = settings(max_examples=20, derandomize=True, deadline=None, phases=[Phase.generate])


@st.composite
def cases(draw, counts=None):
    """A fit of made-up draws, and its cells as [draw, layer, time, actor, partner]."""
    n_layer, n_time, n = draw(st.integers(1, 2)), draw(st.integers(1, 3)), draw(st.integers(3, 6))
    directed, counts = draw(st.booleans()), counts or draw(st.booleans())
    away, gaps = draw(st.sampled_from([0.3, 0.7, 0.15, 0])), draw(st.sampled_from([0.3, 0]))
    rng, shape = np.random.default_rng(draw(st.integers(0, 999))), (n_layer, n_time, n, n)

    present = rng.random(shape[:3]) >= away
    present[0, 0, :2] = True
    exists = present[..., None] & present[..., None, :] & ~np.eye(n, dtype=bool)
    y = np.where(rng.random(shape) < gaps, np.nan, rng.integers(0, 4 if counts else 2, shape))
    y[0, 0, 0, 1] = 1
    y = y if directed else np.triu(y) + np.triu(y).swapaxes(2, 3)
    size, group = np.where(present, rng.random(shape[:3]), np.nan), rng.integers(0, 2, n)
    times = np.cumsum(rng.integers(1, 4, n_time))
    network = dmlsm.from_array(y * exists, times=times, directed=directed, counts=counts)
    network = network.assign_coords(team=("actor", group))
    slices = ("layer", "time", "actor")
    network = validate_network(network.assign(present=(slices, present), size=(slices, size)))

    terms = [Covariate("size", centre=1, scale=1)]
    likelihood = "negative_binomial" if counts else None
    model = suited_to(dmlsm.adaptive_model(2, 1, terms=terms, likelihood=likelihood), network)
    values = {name: np.full(CHAINS * DRAWS, 2.0) for name in likelihood_of(model).learned}
    parts = {False: 0, True: 0}
    for term in model.terms:
        prior = term.draw_prior(rng, n_layer, np.arange(n_time), n)
        for name in term.variables:
            values[name] = rng.uniform(-0.5, 0.5, (CHAINS * DRAWS, *prior[name].shape[1:]))
        if "partner" in term.variables[term.name] and not term.directed:
            values[term.name] = (values[term.name] + values[term.name].swapaxes(-1, -2)) / 2
        part = contribution(term, values[term.name], size)
        parts[term.per_layer] = parts[term.per_layer] + np.where(exists, part, np.nan)
    draws = {name: v.reshape(CHAINS, DRAWS, *v.shape[1:]) for name, v in values.items()}
    fit = build_fit(Run(model, network, Plan("gibbs", 0, 1, 1), 1, 1, {}), draws)

    predictor = parts[False] + parts[True]
    mean = np.exp(predictor) if counts else special.expit(predictor)
    law = stats.nbinom(2, 2 / (2 + mean)) if counts else stats.bernoulli(mean)
    once = exists if directed else np.triu(exists)
    y, chance = np.where(exists, y, np.nan), law.sf(0)
    return SimpleNamespace(**locals())


def contribution(term, values, size):
    """One term's part of the predictor."""
    dims = term.variables[term.name]
    values = values if "layer" in dims else values[:, None]
    values = values if "time" in dims else values[:, :, None]
    sender, receiver = np.moveaxis(values, 3, 0) if "role" in dims else (values, values)
    if isinstance(term, Covariate):
        return values[..., None, None] * (size[..., None] + size[..., None, :] - 1)
    if term.name.endswith("position"):
        return sender @ receiver.swapaxes(-1, -2)
    if term.name.endswith("sociality"):
        return sender[..., None] + receiver[..., None, :]
    return values if "partner" in dims else values[..., None, None]


def same(result, expected):
    values = np.asarray(result)
    if "chain" in getattr(result, "dims", ()):
        values = values.reshape(-1, *values.shape[2:])
    assert values.shape == np.shape(expected)
    np.testing.assert_allclose(values, expected, rtol=1e-5, atol=1e-7)


def nanmean(values, axis):
    return np.ma.masked_invalid(values).mean(axis).filled(np.nan)


@pytest.fixture(scope="module", autouse=True)
def several_chunks():
    with patch.object(chunks, "_CHUNK_CELLS", 100), patch.object(sweep, "_BAND_ACTORS", 4):
        yield


@seeded
@given(cases())
def test_cells(c):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*a few extreme draws")
        prediction, table = dmlsm.predict(c.fit), dmlsm.edge_table(c.fit)
    same(prediction["mean"], c.mean.mean(0))
    same(prediction["sd"], c.mean.std(0))
    same(prediction["nonzero" if c.counts else "mean"], c.chance.mean(0))
    same(table["mean"], c.mean.mean(0)[c.once])
    same(table["observed"], c.y[c.once])
    same(dmlsm.edge_probability(c.fit), c.chance)
    some = dmlsm.expected_count(c.fit, time=c.times[::-1], actor=[2, 0], partner=1)
    same(some, c.mean[:, :, ::-1][..., [2, 0], 1])
    same(dmlsm.window_mean(c.fit), nanmean(c.chance, 2))
    same(dmlsm.functional(c.fit, np.copy, dims=("actor", "partner")), np.nan_to_num(c.chance))

    seen = c.once & ~np.isnan(c.y)
    brier = np.mean((c.chance.mean(0) - (c.y > 0))[seen] ** 2)
    same(dmlsm.score(prediction, c.network)["brier"], brier)
    replicate = dmlsm.posterior_predictive(c.fit, draws=1, seed=1).isel(replicate=0, drop=True)
    same(replicate["edges"].notnull(), c.exists)
    same(present_of(validate_network(replicate)), c.present)


@seeded
@given(cases())
def test_sums_and_means(c):
    same(dmlsm.density(c.fit), nanmean(c.chance, (3, 4)))
    for summary, cells in ((dmlsm.degree, c.chance), (dmlsm.strength, c.mean)):
        sent, received = (np.where(c.present, np.nansum(cells, axis), np.nan) for axis in (4, 3))
        same(summary(c.fit), np.stack([sent, received], 3) if c.directed else sent)

    contact, matrix = dmlsm.group_contact(c.fit, "team"), dmlsm.contact_matrix(c.fit, "team")
    for own, other in ((a, b) for a in set(c.group) for b in set(c.group)):
        rows, columns, at = c.group == own, c.group == other, {"group": own, "partner_group": other}
        same(contact.sel(at), nanmean(c.chance[..., rows, :][..., columns], (3, 4)))
        totals = np.where(c.present, np.nansum(c.mean[..., columns], 4), np.nan)
        same(matrix.sel(at), nanmean(totals[..., rows], 3))


@seeded
@given(cases())
def test_structure(c):
    def variance(part):
        cells = np.ma.masked_invalid(np.where(c.once, part, np.nan))
        return cells.var((3, 4)).filled(0).sum(2)

    shared, own = variance(c.parts[False]), variance(c.parts[True])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "With one layer|invalid value")
        same(dmlsm.shared_fraction(c.fit), shared / (shared + own))

    for space, there in (("shared", c.present.any(0)), ("layer", c.present)):
        drawn = np.where(there[..., None], c.values[f"{space}_position"], np.nan)
        aligned = dmlsm.aligned_positions(c.fit, space).values.reshape(drawn.shape)
        same(aligned @ aligned.swapaxes(-1, -2), drawn @ drawn.swapaxes(-1, -2))
        moved = c.fit.copy(deep=True)
        moved["posterior"][f"{space}_position"].values[:, :, ~there] = 9
        same(dmlsm.aligned_positions(moved, space), aligned)


@seeded
@given(cases(counts=True))
def test_counts(c):
    cdf = np.stack([c.law.cdf(k).mean(0) for k in range(150)])
    ends = {k: (cdf < p).sum(0) for k, p in {"lower": 0.1, "median": 0.5, "upper": 0.9}.items()}
    interval = dmlsm.predictive_interval(c.fit, 0.8)
    for name, end in ends.items():
        same(interval[name], np.where(c.exists, end, np.nan))

    seen, scores = c.once & ~np.isnan(c.y), dmlsm.score_counts(c.fit, c.network, prob=0.8)
    same(scores["log_score"], -np.log(c.law.pmf(c.y).mean(0)[seen]).mean())
    same(scores["coverage"], ((ends["lower"] <= c.y) & (c.y <= ends["upper"]))[seen].mean())
    same(scores["mean_absolute_error"], np.abs(c.y - ends["median"])[seen].mean())
    under, up_to = (c.law.cdf(k).mean(0)[seen] for k in (c.y - 1, c.y))
    pit = dmlsm.pit(c.fit, c.network, seed=1).values
    assert ((under - 1e-9 <= pit) & (pit <= up_to + 1e-9)).all()
