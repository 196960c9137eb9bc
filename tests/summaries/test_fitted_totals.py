import warnings

import numpy as np
import pytest

import dmlsm
from dmlsm.model import Baseline, Constant, Sociality
from dmlsm.summaries.fitted_totals import fitted_totals
from tests.summaries.every_kind import fit_of

SUMMARIES = [
    dmlsm.predict,
    dmlsm.strength,
    dmlsm.expected_count,
    lambda fit: dmlsm.contact_matrix(fit, "actor"),
    lambda fit: dmlsm.posterior_predictive(fit, draws=1),
]


def fit_to_durations(likelihood):
    """Most pairs never meet, and those that do stay for long."""
    rng, shape = np.random.default_rng(1), (1, 6, 10, 10)
    seconds = (rng.random(shape) < 0.2) * np.ceil(rng.lognormal(4, 1, shape))
    network = dmlsm.from_array(seconds, counts=True, directed=True)
    model = dmlsm.Model([Baseline(kernel=Constant(variance=25)), Sociality()], likelihood)
    return dmlsm.sample(model, network, draws=50, warmup=100, chains=1, seed=1, progress=False)


@pytest.mark.filterwarnings("ignore:In .* cells")
def test_summaries_say_when_totals_are_far_off():
    fit = fit_to_durations("rounded_gaussian")
    for summary in SUMMARIES:
        with pytest.warns(UserWarning, match="totals are far off") as caught:
            summary(fit)
        assert caught[0].filename == __file__


def test_a_fit_that_suits_is_not_doubted():
    fit = fit_to_durations(None)
    with warnings.catch_warnings(action="error"):
        for summary in SUMMARIES:
            summary(fit)


@pytest.mark.filterwarnings("ignore:The fit's totals", "ignore:In .* cells")
@pytest.mark.parametrize("kind", ["exposed", "two-mode exposed", "signed levels"])
def test_totals_are_of_the_observed_cells_and_count_each_pair_once(kind):
    fit = fit_of(kind).copy(deep=True)
    fit["observed_data"]["edges"].values[0, 0] = np.nan
    table, found = dmlsm.edge_table(fit).dropna(), fitted_totals(fit)
    assert found.observed == table["observed"].sum()
    assert found.expected == pytest.approx(table["mean"].sum())
