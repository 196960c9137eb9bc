"""The density and its gradient on a rectangle of pairs."""

from dataclasses import replace

import numpy as np
import pytest

import dmlsm
from dmlsm.model import Baseline, Constant, NegativeBinomial, Sociality
from dmlsm.model.model import covariates_of, likelihood_of, predictor
from dmlsm.network.pairs import TwoMode
from dmlsm.sampling import target
from dmlsm.sampling.cells import Cells
from tests.sampling.gradient import test_gradient as square
from tests.sampling.recorded import recorded

MODELS = {
    "adaptive": square.MODELS["adaptive"],
    "covariates": square.MODELS["covariates"],
    "other kernels": replace(square.MODELS["other kernels"], likelihood=NegativeBinomial()),
    "partners alone": dmlsm.Model([Baseline(), Sociality(kernel=Constant(), mode="partner")]),
}
# Layers, times, actors and partners.
SIZES = [(1, 2, 2, 35), (2, 3, 18, 3), (2, 2, 5, 5)]


@pytest.fixture(params=MODELS)
def model(request):
    own = MODELS[request.param]
    return replace(own, terms=[form for term in own.terms for form in term.forms(TwoMode(2, 2))])


@pytest.fixture(params=SIZES, ids=str)
def problem(request, model):
    (n_layer, n_time, *nodes), rng = request.param, np.random.default_rng(1)
    shape = (n_layer, TwoMode(*nodes).count, n_time)
    edges = rng.choice(np.float32([0, 1, np.nan]), shape, p=[0.6, 0.3, 0.1])
    designs = {term.design_name: rng.normal(size=shape) for term in covariates_of(model)}
    cells = Cells(edges, rng.random(n_time).cumsum(), TwoMode(*nodes), designs)
    posterior = target.make_target(model, cells)
    return posterior, target.start(rng, posterior)


def test_log_likelihood_is_that_of_the_recorded_variables(model, problem):
    posterior, state = problem
    cells = posterior.cells

    def matrices(packed):
        return packed.swapaxes(1, 2).reshape(len(packed), -1, *cells.pairs.shape)

    values = recorded(posterior, state) | {k: matrices(x) for k, x in cells.designs.items()}
    values = {name: value[None] for name, value in values.items()}
    total = predictor(model, values, *map(np.arange, cells.pairs.shape))[0]
    densities = likelihood_of(model).given(values).log_density(matrices(cells.edges), total)
    found = posterior.density.log_likelihood(target.flattened(posterior, state)[0])
    assert found == pytest.approx(np.nansum(densities), rel=1e-6)
    assert matrices(target.predictor(posterior, state)) - total == pytest.approx(0, abs=1e-5)


test_gradient = square.test_gradient_matches_finite_differences
test_refresh = square.test_refresh_leaves_the_predictor_as_it_is
test_panels = square.test_panels_and_sections_change_neither_density_nor_gradient
