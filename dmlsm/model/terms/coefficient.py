"""What terms have in common that multiply something known, their *design*, by a coefficient."""

import math
from abc import abstractmethod
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from dmlsm._checks import positive
from dmlsm.model.terms.share import DESIGN, PATH
from dmlsm.model.terms.term import Term, Values


class Coefficient(Term):
    """The kernel is the prior of the effect of one `scale`. Subclasses have both as fields."""

    centre: float | None
    scale: float | None

    units = ()
    share = ((PATH, DESIGN),)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.centre is not None:
            if not isinstance(self.centre, Real) or not math.isfinite(self.centre):
                raise ValueError(f"centre must be a finite number, but it is {self.centre!r}.")
            self._settle(centre=float(self.centre))
        if self.scale is not None:
            self._settle(scale=positive("scale", self.scale))

    @property
    @abstractmethod
    def label(self) -> str:
        """What a table calls it."""

    def path_variance(self, values: Values) -> float:
        return (self.scale or 1.0) ** -2

    def _draw(
        self, rng: np.random.Generator, n_group: int, basis: NDArray, shape: tuple[int, int]
    ) -> dict[str, NDArray]:
        return super()._draw(rng, n_group, basis / (self.scale or 1.0), shape)
