"""With the default likelihood, the expected counts of the fitted cells add up to those seen."""

import numpy as np
import pytest

import dmlsm


@pytest.mark.filterwarnings("ignore::dmlsm.ConvergenceWarning")
@pytest.mark.parametrize("unit", [1, 20], ids=["records", "seconds"])
def test_totals_of_sparse_and_bounded_counts(unit):
    """As in a sensor log, where no pair can have more than 180 records in an hour."""
    rng, shape = np.random.default_rng(1), (1, 8, 16, 16)
    meet = rng.random(shape) < rng.beta(0.4, 1.6, shape[2:])
    counts = np.tril(meet * np.minimum(np.ceil(rng.lognormal(1, 1.3, shape)), 180) * unit, -1)
    network = dmlsm.from_array(counts + counts.swapaxes(2, 3), counts=True)
    fit = dmlsm.sample(dmlsm.adaptive_model(), network, method="fast", seed=1, progress=False)
    assert float(dmlsm.predict(fit)["mean"].sum()) / 2 == pytest.approx(counts.sum(), rel=0.15)
