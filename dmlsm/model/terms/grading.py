"""How lagged terms read each kind of tie: as a *grade*, which has no unit and is 0 for no tie."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.likelihoods.likelihood import Likelihood
from dmlsm.network.support import Ordinal, Support

_USUAL_DEVIATION = 3  # the standard deviation of continuous ties, on the predictor's scale


class Grading:
    """Binary ties and counts are their own grades."""

    # A simulated tie is remembered as at most so many times the largest fitted grade, or with no
    # fit as at most `most`. Otherwise ties could feed on themselves without bound.
    reach: ClassVar[float] = 1
    most: ClassVar[float] = 1000

    def grades(self, values: NDArray, exposure: NDArray | None) -> NDArray:
        return values

    def size(self, grades: NDArray) -> NDArray:
        """The statistic of one tie."""
        return np.copysign(np.log2(1 + np.abs(grades)), grades)

    def share(self, grades: NDArray) -> NDArray:
        """How much of a tie each cell is. These are what a history adds up."""
        return grades > 0

    def level(self, ties: NDArray, cells: NDArray, prior: float, density: NDArray) -> NDArray:
        """The statistic of a sum of shares, smoothed by `prior` observations at the `density`."""
        against = np.maximum(cells - ties, 0) + prior * (1 - density)
        return np.log((ties + prior * density) / against)

    def weight(self, shares: NDArray) -> NDArray:
        """What a step adds to a path through a third actor, from the pair's mean share."""
        return shares


@dataclass(frozen=True)
class Amounts(Grading):
    """Continuous ties that may be exactly 0, as multiples of a usual amount."""

    usual: float

    def grades(self, values: NDArray, exposure: NDArray | None) -> NDArray:
        limits = np.finfo(np.float32)  # a tiny amount is still a tie
        return np.sign(values) * np.abs(values / self.usual).clip(limits.tiny, limits.max / 2)


@dataclass(frozen=True)
class Rates(Grading):
    """Counts for so much exposure. A rate below 1, such as a share of scans, is part of a tie."""

    per: float

    def grades(self, values: NDArray, exposure: NDArray | None) -> NDArray:
        assert exposure is not None
        return values * (self.per / np.where(exposure > 0, exposure, np.nan))

    def share(self, grades: NDArray) -> NDArray:
        return np.minimum(grades, 1)


@dataclass(frozen=True)
class Ranks(Grading):
    """The number of levels above that of no tie, or below it. Only their order counts."""

    levels: tuple[float, ...]
    below: int  # how many of them lie below that of no tie

    reach = np.inf

    def grades(self, values: NDArray, exposure: NDArray | None) -> NDArray:
        return np.where(np.isnan(values), np.nan, np.searchsorted(self.levels, values) - self.below)

    def size(self, grades: NDArray) -> NDArray:
        return grades

    def share(self, grades: NDArray) -> NDArray:
        return (grades + self.below) / (len(self.levels) - 1)

    def weight(self, shares: NDArray) -> NDArray:
        """Signed, so that a foe's foe counts as a friend's friend does."""
        steps = len(self.levels) - 1
        return (shares * steps - self.below) / max(self.below, steps - self.below)


@dataclass(frozen=True)
class Deviations(Grading):
    """Ties without a zero, on the predictor's scale. So a coefficient is an autoregression's."""

    likelihood: Likelihood

    reach, most = 2, 5 * _USUAL_DEVIATION

    def grades(self, values: NDArray, exposure: NDArray | None) -> NDArray:
        return self.likelihood.link(values)

    def size(self, grades: NDArray) -> NDArray:
        return grades

    def share(self, grades: NDArray) -> NDArray:
        return grades

    def level(self, ties: NDArray, cells: NDArray, prior: float, density: NDArray) -> NDArray:
        return (ties + prior * density) / (cells + prior)

    def weight(self, shares: NDArray) -> NDArray:
        return shares / _USUAL_DEVIATION


def grading_for(likelihood: Likelihood, support: Support, is_exposed: bool) -> Grading:
    """Units come from the likelihood, which a fit records, so no grade depends on other cells."""
    if is_exposed:
        return Rates(getattr(likelihood, "per", None) or 1.0)
    if isinstance(support, Ordinal):
        return Ranks(support.levels, support.levels.index(support.zero))
    if not likelihood.has_zeros:
        return Deviations(likelihood)
    if support.is_discrete:
        return Grading()
    middle = likelihood.given({name: prior.at(0) for name, prior in likelihood.learned.items()})
    return Amounts(abs(2 * middle.mean(np.zeros(1)).item()) or 1.0)  # at even odds
