"""Networks to learn and test with."""

from dmlsm.datasets.simulation import published_simulation

__all__ = ["published_simulation"]
