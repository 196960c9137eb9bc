"""Networks to learn and test with."""

from dmlsm.datasets.simulation import published_simulation
from dmlsm.datasets.sociopatterns import kenya

__all__ = ["kenya", "published_simulation"]
