"""Two-mode networks from the model to the summaries' engine, against plain NumPy."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit

import dmlsm
from dmlsm import lazy
from dmlsm.fit import model_of
from dmlsm.model import (
    Baseline,
    Constant,
    Covariate,
    Lagged,
    Matern,
    PairEffect,
    Positions,
    Reciprocity,
    SameTrait,
    Sociality,
    Term,
)
from dmlsm.model.model import designs_of, suited_to
from dmlsm.network.presence import with_presence
from dmlsm.summaries.engine import chunks, paths, sweep
from tests.extensions import Nearness

pytestmark = pytest.mark.filterwarnings("ignore:Forecasting", "ignore::dmlsm.ConvergenceWarning")
# Three ids are in both modes, in another order.
ACTORS, PARTNERS = [1, 2, 3, 4, 5], [3, 9, 1, 8, 2, 7, 6, 10, 11]
SHORT = {"draws": 6, "warmup": 20, "chains": 2, "seed": 1, "workers": 1, "progress": False}
COVARIATES = [Covariate("age"), Covariate("partner_age"), Covariate("far"), SameTrait("ward")]
DIMS = ("chain", "draw", "layer", "time", "actor", "partner")


def network(partners=PARTNERS):
    """Actor 2 is away at the last time, and partner 1 at the first."""
    rng, shape = np.random.default_rng(1), (2, 4, len(ACTORS), len(partners))
    present = np.ones((2, 4, sum(shape[2:])), bool)
    present[:, -1, 1] = present[:, 0, len(ACTORS) + 2] = False
    edges = (rng.random(shape) < 0.4).astype(float)
    edges[:, -1, 1] = edges[:, 0, :, 2] = edges[0, 1, 0, 0] = np.nan
    made = dmlsm.from_array(edges, actors=ACTORS, partners=partners, two_mode=True)
    return with_presence(made, present).assign_coords(
        age=("actor", rng.uniform(20, 60, shape[2])),
        partner_age=("partner", rng.uniform(60, 90, shape[3])),
        far=(("actor", "partner"), rng.random(shape[2:])),
        ward=("actor", rng.choice(["A", "B"], shape[2])),
        partner_ward=("partner", rng.choice(["B", "A"], shape[3])),
    )


@pytest.fixture(scope="module")
def fit():
    return dmlsm.sample(dmlsm.adaptive_model(2, 2, terms=COVARIATES), network(), **SHORT)


def by_hand(fit):
    draws, data = fit["posterior"].to_dataset().astype(float), fit["observed_data"].to_dataset()
    total = draws["baseline"] + draws["layer_baseline"]
    for scope in ("shared", "layer"):
        products = draws[f"{scope}_position"] * draws[f"{scope}_partner_position"]
        total = total + products.sum(f"{scope}_dim") + draws[f"{scope}_pair_effect"]
        total = total + draws[f"{scope}_sociality"] + draws[f"{scope}_partner_sociality"]
    designs = {name: data[name] for name in ("age", "partner_age", "far")}
    for name, design in (designs | {"same_ward": data["ward"] == data["partner_ward"]}).items():
        centred = design - design.where(data["edges"].notnull()).mean()
        total = total + draws[f"shared_coefficient_{name}"] * centred
    return expit(total).where(data["present"] & data["partner_present"]).transpose(*DIMS)


def test_each_mode_has_variables_of_its_own(fit):
    draws = fit["posterior"]
    assert draws["shared_sociality"].dims[2:] == ("time", "actor")
    assert draws["layer_partner_sociality"].dims[2:] == ("layer", "time", "partner")
    assert draws["shared_partner_position"].dims[2:] == ("time", "partner", "shared_dim")
    assert draws["partner"].values.tolist() == PARTNERS
    variances = (draws[f"shared_{x}sociality_constant_variance"] for x in ("", "partner_"))
    assert (next(variances) != next(variances)).all()
    assert (draws["shared_pair_effect"] != 0).all()
    assert "layer_reciprocity" not in draws


def test_the_sampler_saw_the_predictor_that_the_variables_give(fit):
    chance, edges = by_hand(fit).values, fit["observed_data"]["edges"].values
    expected = np.nansum(np.log(edges * chance + (1 - edges) * (1 - chance)), axis=(2, 3, 4, 5))
    assert_allclose(fit["sample_stats"]["data_log_density"], expected, rtol=1e-5)


@pytest.mark.parametrize("is_cut_finely", [False, True])
def test_summaries_are_those_of_the_variables(fit, is_cut_finely, monkeypatch):
    if is_cut_finely:
        monkeypatch.setattr(chunks, "_CHUNK_CELLS", 220)
        monkeypatch.setattr(paths, "_SLAB_VALUES", 5000)
        monkeypatch.setattr(sweep, "_TILE_CELLS", 300)
        monkeypatch.setattr(sweep, "_BAND_ACTORS", 2)
    chance, found = by_hand(fit), dmlsm.predict(fit)
    assert_allclose(found["mean"], chance.mean(DIMS[:2]), atol=1e-6)
    assert_allclose(found["sd"], chance.std(DIMS[:2]), atol=1e-6)
    assert_allclose(dmlsm.density(fit), chance.mean(DIMS[4:]), atol=1e-6)
    assert_array_equal(found["partner_ward"], fit["observed_data"]["partner_ward"])
    for labels in {"actor": 1, "partner": 1}, {"actor": [3, 2], "partner": [11, 3, 1]}:
        assert_allclose(dmlsm.edge_probability(fit, **labels), chance.sel(labels), atol=1e-6)
    part = {"actor": [4, 2], "partner": [1, 9, 3]}
    assert_allclose(dmlsm.predict(fit.sel(part))["mean"], found["mean"].sel(part), atol=1e-6)


def test_a_label_of_one_mode_is_none_of_the_other(fit):
    with pytest.raises(ValueError, match="no partner 4"):
        dmlsm.edge_probability(fit, partner=4)
    with pytest.raises(ValueError, match="no actor 9"):
        dmlsm.edge_probability(fit, actor=9)


def test_a_forecast_takes_each_modes_presence(fit):
    def there(present=None):
        exists = dmlsm.predict(fit, time=5, present=present)["mean"].notnull()[0, 0]
        return [exists[a][exists.any(b)].values.tolist() for a, b in (DIMS[4:], DIMS[:3:-1])]

    staying, without_3 = [1, 3, 4, 5], xr.DataArray([False], {"partner": [3]})
    assert there() == [staying, PARTNERS]
    assert there(True) == [ACTORS, PARTNERS]
    assert there([1, 2]) == [[1, 2], PARTNERS]
    assert there({"actor": True, "partner": [1, 2]}) == [ACTORS, [1, 2]]
    assert there(without_3) == [staying, PARTNERS[1:]]
    assert there(network().isel(time=[0]).assign_coords(time=[5])) == [
        ACTORS,
        [partner for partner in PARTNERS if partner != 1],
    ]


def test_a_forecast_takes_new_traits_of_the_partners(fit):
    def log_odds(**more):
        chance = dmlsm.edge_probability(fit, time=9, layer=0, actor=1, partner=[3, 9], **more)
        return np.log(chance / (1 - chance))

    older = fit["observed_data"]["partner_age"].sel(partner=[3]) + 2
    change = log_odds(covariates={"partner_age": older}) - log_odds()
    effect = fit["posterior"]["shared_coefficient_partner_age"].values
    assert_allclose(change, effect[..., None] * [2, 0], atol=1e-5)


@pytest.mark.parametrize("where", [{"time": 500}, {"layer": 7, "time": 0}], ids=str)
def test_far_from_the_data_the_modes_are_independent(where):
    """On a square network, where one mode's noise could pass for the other's."""
    kernel = Matern(1)
    terms = [
        Positions(dims=1, kernel=kernel, a1=400, per_layer=True),
        PairEffect(kernel=kernel, per_layer=True),
    ]
    for term in terms:
        fit = dmlsm.sample(dmlsm.Model([term]), network(PARTNERS[:5]), **SHORT | {"draws": 150})
        chance = dmlsm.edge_probability(fit, present=True, **{"layer": 0} | where).values
        x = np.log(chance / (1 - chance)).reshape(-1, 5, 5) * getattr(term, "a1", 1)
        # Each cell has mean 0 and variance 1, and no two are correlated.
        assert abs(x.diagonal(0, 1, 2).mean()) < 4 / np.sqrt(1500)
        assert (x.diagonal(0, 1, 2) ** 2).mean() == pytest.approx(1, abs=4 * np.sqrt(8 / 1500))
        assert abs((x[:, 0, 1:] * x[:, 1:, 0]).mean()) < 4 * np.sqrt(3 / 1200)


@pytest.mark.parametrize("method", ["hmc", "gibbs", "fast"])
def test_a_store_resumes_and_an_archive_loads(method, tmp_path, monkeypatch):
    monkeypatch.setattr(lazy, "_SMALL_BYTES", 100)
    model, data = dmlsm.adaptive_model(1, 1, memory=True), network().drop_vars("present")
    settings = SHORT | {"method": method, "chains": 1, "warmup": 5}
    whole = dmlsm.sample(model, data, **settings)
    dmlsm.sample(model, data, **settings | {"draws": 2}, store=tmp_path / "store")
    with ThreadPoolExecutor(1) as pool:
        resumed = dmlsm.sample(model, data, **settings, store=tmp_path / "store", executor=pool)
    dmlsm.save(resumed, tmp_path / "fit.nc")
    loaded = dmlsm.load(tmp_path / "fit.nc")
    xr.testing.assert_identical(loaded["posterior"], whole["posterior"])
    forecast = dmlsm.predict(loaded, time=6, layer=[0, 5])["mean"]
    assert forecast.shape == (2, 1, 5, 9)
    assert forecast.notnull().all()
    assert model_of(loaded) == suited_to(model_of(loaded), data)


def test_shared_partners_are_the_four_cycles_that_a_tie_would_close():
    for shape in (4, 6), (6, 4):
        y = (np.random.default_rng(1).random((1, 2, *shape)) < 0.6).astype(float)
        data, model = dmlsm.from_array(y, two_mode=True), [Lagged("shared_partners", centre=0)]
        (found,) = designs_of(suited_to(dmlsm.Model(model), data), data).values()
        others = (1 - np.eye(size) for size in shape)
        cycles = np.einsum("ik,jl,il,kl,kj->ij", *others, *[y[0, 0]] * 3)
        assert_allclose(found[0, 0, 1], np.log1p(cycles), atol=1e-6)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (Reciprocity(), "two modes"),
        (Sociality(directed=True), "two modes"),
        (Positions(directed=True), "two modes"),
        (PairEffect(directed=True), "two modes"),
        (Lagged("reverse"), "two modes"),
        (Lagged("reverse_degree"), "two modes"),
        (Covariate("age", role="sender"), "two modes"),
        (SameTrait("partner_ward"), "Name both"),
        (SameTrait("partner_ward", partner_variable="ward"), "must run along 'actor'"),
        (SameTrait("ward", partner_variable="age"), "must run along 'partner'"),
        (Nearness(), "paths only for the actors"),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_term_that_makes_no_sense_is_refused(term, message):
    for partners in PARTNERS, PARTNERS[:5]:
        with pytest.raises(ValueError, match=message):
            dmlsm.sample(dmlsm.Model([Baseline(), term]), network(partners), **SHORT)


@pytest.mark.parametrize("term", [Sociality(mode="actor"), SameTrait("a", partner_variable="b")])
def test_a_term_for_two_modes_is_refused_on_one(term):
    with pytest.raises(ValueError, match="has one mode"):
        dmlsm.simulate(dmlsm.Model([term]))


def test_a_trait_may_be_unknown_only_for_those_who_are_never_there():
    data = network()
    data["partner_age"][2] = np.nan
    model = dmlsm.Model([Covariate("partner_age")])
    with pytest.raises(ValueError, match="'partner_age' has no value at partner 1"):
        suited_to(model, data)
    first = data.isel(time=[0])
    (design,) = designs_of(suited_to(model, first), first).values()
    assert_allclose(design.ravel(), (first["partner_age"] - first["partner_age"].mean()).fillna(0))


@dataclass(frozen=True)
class Appeal(Term):
    name, units = "appeal", ("partner",)

    def contribution(self, values, actors, partners):
        return self.paths(values)[..., None, partners]


def test_a_users_term_may_have_paths_for_the_partners():
    edges = np.zeros((1, 1, 30, 2))
    edges[..., :24, 0] = edges[..., :6, 1] = 1
    model = dmlsm.Model([Appeal(kernel=Constant(variance=9))])
    settings = SHORT | {"warmup": 50, "draws": 100, "chains": 1}
    fit = dmlsm.sample(model, dmlsm.from_array(edges, two_mode=True), **settings)
    assert_allclose(dmlsm.predict(fit)["mean"][0, 0, 0], [0.8, 0.2], atol=0.05)
