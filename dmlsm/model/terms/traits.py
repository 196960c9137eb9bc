"""The effect of sharing a trait."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.model.terms.covariates import Covariate, Labels
from dmlsm.network.labels import listing
from dmlsm.network.pairs import PAIR_DIMS, Pairs, TwoMode


@dataclass(frozen=True)
class SameTrait(Covariate):
    """The effect on the log odds of two actors having the same value of a trait.

    The trait may be text or numbers, and may change with layer or time.

    Parameters
    ----------
    variable, kernel, per_layer, centre, scale
        As in `Covariate`.
    partner_variable
        On a two-mode network, the partners' trait with which the actors' is compared. By default
        it has the same name after ``partner_``.

    Examples
    --------
    >>> SameTrait("sex", per_layer=True).name
    'layer_coefficient_same_sex'
    """

    partner_variable: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.role:
            raise ValueError("Sharing a trait is the same both ways round. Drop role.")
        other = self.partner_variable
        if other is not None and (not isinstance(other, str) or other in ("", self.variable)):
            raise ValueError(
                "partner_variable is the name of a trait of the partners, such as "
                f"'partner_{self.variable}', but it is {other!r:.80}."
            )

    @property
    def name(self) -> str:
        return f"{self.scope}_coefficient_same_{self.variable}"

    @property
    def label(self) -> str:
        return f"same {self.variable}"

    @property
    def inputs(self) -> tuple[str, ...]:
        other = self.partner_variable or f"partner_{self.variable}"
        return (self.variable, other) if self.two_mode else (self.variable,)

    def forms(self, pairs: Pairs) -> tuple[Self, ...]:
        if self.partner_variable and not isinstance(pairs, TwoMode):
            raise ValueError(
                f"The term {self.label!r} has a partner_variable, but the network has one mode. "
                "Build the network with two_mode=True, or drop partner_variable."
            )
        return super().forms(pairs)

    def _how_to_add(self) -> str:
        if not self.two_mode:
            return super()._how_to_add()
        return (
            "With two modes, SameTrait compares a trait of the actors with one of the partners. "
            "Name both, as in SameTrait('ward', partner_variable='partner_ward')."
        )

    def _checked(self, name: str, array: xr.DataArray) -> NDArray:
        own = [dim for dim in PAIR_DIMS if dim in array.dims]
        if len(own) > 1:
            raise ValueError(
                f"SameTrait needs a value for each actor, but {name!r} is of pairs. "
                f"Use Covariate({name!r})."
            )
        if self.two_mode and own != [mode := PAIR_DIMS[self.inputs.index(name)]]:
            raise ValueError(
                f"The trait {name!r} must run along {mode!r}, but it is on "
                f"{listing(array.dims) or 'no dimension'}. {self._how_to_add()}"
            )
        values: Any = np.array(array.values, dtype=object)
        values[pd.isna(values)] = np.nan
        return np.where(values == "", np.nan, values)

    def _paired(self, inputs: Sequence[NDArray], labels: Labels) -> NDArray:
        others = inputs[1] if self.two_mode else inputs[0].swapaxes(2, 3)
        return (inputs[0] == others).astype(float)
