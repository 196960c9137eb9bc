import numpy as np

from dmlsm.checks import statistics


def test_shared_partners_are_the_same_by_a_sparse_product(monkeypatch):
    tie = np.random.default_rng(1).random((2, 3, 9, 9)) < 0.4
    dense = statistics.shared_partners(tie, tie)
    monkeypatch.setattr(statistics, "_LARGE", 0)
    monkeypatch.setattr(statistics, "_SPARSE", 1)
    np.testing.assert_array_equal(statistics.shared_partners(tie, tie), dense)
