import numpy as np

import dmlsm
from tests import visitors
from tests.visitors import ACTORS, EXISTS, PRESENT


def test_diagnose_examines_the_pairs_that_exist():
    found = dmlsm.diagnose(visitors.fit())
    edges = found.edges
    actor, partner = ([ACTORS.index(a) for a in edges[end].values] for end in ("actor", "partner"))
    assert EXISTS[edges["layer"].values, edges["time"].values, actor, partner].all()
    assert edges.sizes["edge"] == EXISTS.sum() // 2
    assert found.table.loc["densities", "examined"] == 11
    assert found.table.notna().all(axis=None)


def test_goodness_of_fit_does_not_count_the_absent_as_isolates():
    result = dmlsm.goodness_of_fit(visitors.fit(), draws=5, seed=1)
    degrees = np.nansum(visitors.network()["edges"].values[0], axis=2)[PRESENT[0]].astype(int)
    shares = np.bincount(degrees) / len(degrees)
    np.testing.assert_allclose(result["degree"]["observed"][0, : len(shares)], shares)
    assert result["density"]["replicated"][:, 1, 3].isnull().all()
    assert result["density"]["has_pairs"].sum() == 11


def test_the_regression_predicts_the_pairs_that_exist():
    mean = dmlsm.history_regression(visitors.network())["mean"]
    np.testing.assert_array_equal(mean.notnull(), EXISTS)
