"""Networks to learn and test with."""

from dmlsm.datasets.simulation import published_simulation
from dmlsm.datasets.sociopatterns import kenya
from dmlsm.datasets.truth import score_distribution

__all__ = ["kenya", "published_simulation", "score_distribution"]
