"""Hyperparameters that the data choose."""

import math
from dataclasses import dataclass

import numpy as np

from dmlsm._checks import positive
from dmlsm.model.parts import Part


@dataclass(frozen=True)
class Learned(Part):
    """A positive hyperparameter that is learned, with a prior that is uniform in its logarithm.

    Parameters
    ----------
    low, high
        The bounds of the prior.

    Examples
    --------
    >>> from dmlsm.model import Matern
    >>> Matern(length=Learned(1, 50)).length
    Learned(low=1.0, high=50.0)
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        self._settle(low=positive("low", self.low), high=positive("high", self.high))
        if self.low >= self.high:
            raise ValueError(
                f"Learned needs low below high, but they are {self.low} and {self.high}. "
                "To fix a value, give a plain number."
            )

    def at(self, coordinate: float) -> float:
        """The value at a coordinate between -1 and 1, which is uniform under the prior."""
        return self.low * (self.high / self.low) ** ((coordinate + 1) / 2)

    def coordinate_of(self, value: float) -> float:
        """Undo `at`."""
        return 2 * math.log(value / self.low) / math.log(self.high / self.low) - 1

    def draw(self, rng: np.random.Generator) -> float:
        return self.at(rng.uniform(-1, 1))


Setting = float | Learned


def setting(name: str, value: Setting) -> Setting:
    """Return `value`, if it is a positive number or is learned."""
    return value if isinstance(value, Learned) else positive(name, value)


def bounds(value: Setting) -> tuple[float, float]:
    return (value.low, value.high) if isinstance(value, Learned) else (value, value)


def in_unit(value: Setting, unit: float) -> Setting:
    """`value` divided by `unit`. It is rounded, so that rescaled data give the very same draws."""
    low, high = (float(f"{bound / unit:.12g}") for bound in bounds(value))
    return Learned(low, high) if isinstance(value, Learned) else low


def known(value: Setting) -> float:
    if isinstance(value, Learned):
        raise ValueError(f"{value} has no single value. Give it one with `fixed`.")
    return value
