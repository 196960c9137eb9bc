"""Terms that multiply something known, a variable of the network, by a coefficient."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import flag
from dmlsm.model.kernels.components import Constant
from dmlsm.model.kernels.kernel import Kernel
from dmlsm.model.terms.coefficient import Coefficient
from dmlsm.model.terms.ties import ROLES
from dmlsm.network import DIMS, Pairs, present_of
from dmlsm.network.labels import listing, quote

Labels = Mapping[str, pd.Index]  # of layer, time, actor and partner

_NUMBERS = ("floating", "integer", "mixed-integer-float", "boolean", "decimal", "empty")
_ROUNDING = 1e-6  # of a pair's value, against the range of all


@dataclass(frozen=True)
class Covariate(Coefficient):
    """A numeric variable of the network, times a coefficient.

    Parameters
    ----------
    variable
        The name of a variable or coordinate on any of `layer`, `time`, `actor` and `partner`. An
        actor's value enters as ``x[actor] + x[partner]``, and a pair's as it is.
    role
        On a directed network, ``"sender"`` or ``"receiver"`` takes only that actor's value.
    directed
        Whether a pair's value may differ between the two ways round. By default, if ties do.
    kernel
        The prior of the effect of one `scale` on the log odds. By default it is constant, with
        standard deviation 2. Any other kernel lets it move in time.
    per_layer
        Whether each layer has a coefficient of its own.
    centre, scale
        By default the mean and standard deviation over the observed cells, so that the prior does
        not depend on the variable's unit. The fit's coefficients are per original unit.

    Examples
    --------
    >>> import dmlsm
    >>> dmlsm.adaptive_model(terms=[Covariate("age")]).terms[-1].name
    'shared_coefficient_age'
    """

    variable: str
    kernel: Kernel = field(default_factory=lambda: Constant(variance=4), kw_only=True)
    role: str | None = field(default=None, kw_only=True)
    directed: bool | None = field(default=None, kw_only=True)
    centre: float | None = field(default=None, kw_only=True)
    scale: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.variable, str) or self.variable in ("", "edges"):
            raise ValueError(
                "A covariate is the name of a variable of the network other than 'edges', such as "
                f"'age', but it is {self.variable!r:.80}. Put values there with network.assign."
            )
        if "/" in self.variable or not self.variable.isprintable():
            raise ValueError(
                f"A fit cannot hold a variable called {self.variable!r}. Rename it, without "
                "slashes and control characters."
            )
        if self.role not in (None, *ROLES):
            raise ValueError(f"role must be 'sender' or 'receiver', but it is {self.role!r}.")
        if self.directed is not None:
            self._settle(directed=flag("directed", self.directed))
        if self.role and self.directed is False:
            raise ValueError(
                "role tells sender from receiver, and directed=False does not. Drop one."
            )
        self._settle(variable=str(self.variable))

    @property
    def name(self) -> str:
        return "_".join(filter(None, (self.scope, "coefficient", self.role, self.variable)))

    @property
    def label(self) -> str:
        return f"{self.role}'s {self.variable}" if self.role else self.variable

    def forms(self, pairs: Pairs) -> tuple[Self, ...]:
        if (self.directed or self.role) and not pairs.directed:
            raise ValueError(
                f"The covariate {self.label!r} tells sender from receiver, but the network is "
                "undirected. Build the network with directed=True, or drop role and directed."
            )
        return (replace(self, directed=pairs.directed) if self.directed is None else self,)

    def suited_to(self, network: xr.Dataset) -> Self:
        """The term with its centre and scale chosen, if the network has values for it."""
        cells, observed = self.cells_of(network), network["edges"]
        if self.centre is not None and self.scale is not None:
            return self
        seen = np.broadcast_to(cells, observed.shape)[observed.notnull().values]
        if self.scale is None and (not seen.size or np.ptp(seen) == 0):
            raise ValueError(
                f"The covariate {self.label!r} is the same in every observed cell, so the data say "
                "nothing of its effect. Leave it out."
            )
        centre = seen.mean() if self.centre is None else self.centre
        return replace(self, centre=centre, scale=self.scale or seen.std())

    def source(self, network: xr.Dataset) -> NDArray:
        """The network's own values, as `read` gives them."""
        if self.variable not in network.variables:
            others = [name for name in network.variables if name not in ("edges", *DIMS)]
            raise ValueError(
                f"The network has no variable {self.variable!r} (it has {listing(others) or 'none'}"
                "). Add it with network.assign, or with traits= when reading."
            )
        return self.read(network[self.variable], network.indexes)

    def read(self, array: xr.DataArray, labels: Labels) -> NDArray:
        """[layer, time, actor, partner], of length one where `array` lacks the dimension.

        Axes without labels are taken to have those of `labels`. What is unknown is NaN.
        """
        if extra := [dim for dim in array.dims if dim not in DIMS]:
            raise ValueError(
                f"The covariate {self.variable!r} has the dimensions {listing(extra)}, beyond "
                f"{listing(DIMS)}. Make a variable of each of its columns."
            )
        if "partner" in array.dims and "actor" not in array.dims:
            raise ValueError(
                f"The covariate {self.variable!r} runs along 'partner' alone. Put it on 'actor'."
            )
        if self.role and ("partner" in array.dims or "actor" not in array.dims):
            raise ValueError(
                f"role needs a value for each actor, but the covariate {self.variable!r} is on "
                f"{listing(array.dims)}. Drop role."
            )
        plain = xr.Variable(array.dims, self._checked(array))
        values = plain.set_dims(DIMS).values
        for axis, dim in enumerate(DIMS):
            if dim in array.dims:
                indices = self._indices(array, dim, labels[dim])
                values = values.take(indices, axis)
                values[(slice(None),) * axis + (indices < 0,)] = np.nan
        return values

    def cells_of(self, network: xr.Dataset) -> NDArray:
        """The `cells` of the network's own values."""
        return self.cells(self.source(network), network.indexes, present_of(network))

    def cells(
        self, values: NDArray, labels: Labels, present: NDArray, remedy: str = "Fill it in."
    ) -> NDArray:
        """What the coefficient multiplies in each cell, from what `read` gave.

        A value may be unknown if only pairs that do not exist would use it.
        """
        loops = np.eye(values.shape[2], values.shape[3], dtype=bool) & (values.shape[3] > 1)
        if not (unknown := pd.isna(values) & ~loops).any():
            return self._paired(np.where(loops, 0, values), labels)
        exists = present[..., None] & present[..., None, :] & ~np.eye(present.shape[2], dtype=bool)
        used = exists.any(tuple(i for i, n in enumerate(values.shape) if n == 1), keepdims=True)
        if (lacking := unknown & used).any():
            raise ValueError(
                f"The covariate {self.variable!r} has no value{_where(lacking, labels)}. {remedy}"
            )
        cells = self._paired(np.where(used, values, 0), labels)
        # At the centre, a cell without a pair keeps a predictor of ordinary size.
        return np.where(used & used.swapaxes(2, 3), cells, self.centre or 0.0)

    def design(self, cells: NDArray) -> NDArray:
        """The centred `cells`, with a first axis that broadcasts against draws."""
        return cells[None] - (self.centre or 0.0)

    def _indices(self, array: xr.DataArray, dim: str, wanted: pd.Index) -> NDArray:
        own = array.indexes.get(dim)
        if own is None and array.sizes[dim] == len(wanted):
            return np.arange(len(wanted))
        if own is None or own.has_duplicates:
            raise ValueError(
                f"The covariate {self.variable!r} has {array.sizes[dim]} values along {dim!r}, "
                f"for {len(wanted)} {dim}s. Give each value a label of its own."
            )
        return own.get_indexer(wanted)

    def _checked(self, array: xr.DataArray) -> NDArray:
        values = np.asarray(array.values)
        if values.dtype.kind in "biuf":
            return values.astype(float)
        missing = pd.isna(values)
        if pd.api.types.infer_dtype(values[~missing]) not in _NUMBERS:
            raise ValueError(
                f"The covariate {self.variable!r} must be numbers, but it holds values such as "
                f"{listing(pd.unique(values[~missing]), 3)}. For the effect of sharing a value, "
                f"use SameTrait({self.variable!r})."
            )
        return np.where(missing, np.nan, values).astype(float)

    def _paired(self, values: NDArray, labels: Labels) -> NDArray:
        if (infinite := np.isinf(values)).any():
            raise ValueError(
                f"The covariate {self.variable!r} is infinite{_where(infinite, labels)}. "
                "Give it a finite value."
            )
        mirror = values.swapaxes(2, 3)
        if self.role:
            return np.broadcast_arrays(values, mirror)[ROLES.index(self.role)]
        if values.shape != mirror.shape:
            return values + mirror
        if self.directed:
            return values
        if (differs := np.abs(values - mirror) > _ROUNDING * np.ptp(values)).any():
            raise ValueError(
                f"The covariate {self.variable!r} is {values[differs][0]:g}"
                f"{_where(differs, labels)} and {mirror[differs][0]:g} the other way round, but "
                "the term is undirected. Make it symmetric, as the mean or absolute difference is. "
                "To keep the difference, use a directed network, and drop directed=False if given."
            )
        return (values + mirror) / 2


@dataclass(frozen=True)
class SameTrait(Covariate):
    """The effect on the log odds of two actors having the same value of a trait.

    The arguments are those of `Covariate`. The trait may be text or numbers, and may change with
    layer or time.

    Examples
    --------
    >>> SameTrait("sex", per_layer=True).name
    'layer_coefficient_same_sex'
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.role:
            raise ValueError("Sharing a trait is the same both ways round. Drop role.")

    @property
    def name(self) -> str:
        return f"{self.scope}_coefficient_same_{self.variable}"

    @property
    def label(self) -> str:
        return f"same {self.variable}"

    def _checked(self, array: xr.DataArray) -> NDArray:
        if "partner" in array.dims:
            raise ValueError(
                f"SameTrait needs a value for each actor, but {self.variable!r} is of pairs. "
                f"Use Covariate({self.variable!r})."
            )
        values: Any = np.array(array.values, dtype=object)
        values[pd.isna(values)] = np.nan
        return np.where(values == "", np.nan, values)

    def _paired(self, values: NDArray, labels: Labels) -> NDArray:
        return (values == values.swapaxes(2, 3)).astype(float)


def _where(faulty: NDArray, labels: Labels) -> str:
    first = np.unravel_index(faulty.argmax(), faulty.shape)
    places = [
        f"{dim} {quote(labels[dim][place])}"
        for dim, place, size in zip(DIMS, first, faulty.shape, strict=True)
        if size == len(labels[dim])
    ]
    return f" at {', '.join(places)}" if places else ""
