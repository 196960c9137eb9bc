"""Terms that multiply something known, a variable of the network, by a coefficient."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import flag
from dmlsm.model.kernels.components import Constant
from dmlsm.model.kernels.kernel import Kernel
from dmlsm.model.terms.coefficient import Coefficient
from dmlsm.model.terms.ties import ROLES, lacks_direction
from dmlsm.network import DIMS, Pairs, present_of
from dmlsm.network.labels import listing, quote
from dmlsm.network.pairs import TwoMode, pairs_among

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
        actor's value enters as ``x[actor] + x[partner]``, and a pair's as it is. With two modes, a
        value on `actor` or on `partner` belongs to that mode, and enters once.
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
    two_mode: bool | None = field(default=None, kw_only=True)  # as `forms` finds it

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

    @property
    def inputs(self) -> tuple[str, ...]:
        """The variables of the network that it reads."""
        return (self.variable,)

    def forms(self, pairs: Pairs) -> tuple[Self, ...]:
        if (self.directed or self.role) and not pairs.directed:
            raise lacks_direction(f"The covariate {self.label!r}", pairs, "drop role and directed")
        directed = pairs.directed if self.directed is None else self.directed
        return (replace(self, directed=directed, two_mode=isinstance(pairs, TwoMode) or None),)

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

    def read(self, name: str, array: xr.DataArray, labels: Labels) -> NDArray:
        """An input on [layer, time, actor, partner], of length one along what `array` lacks.

        Axes without labels are taken to have those of `labels`. What is unknown is NaN.
        """
        if extra := [dim for dim in array.dims if dim not in DIMS]:
            raise ValueError(
                f"The covariate {name!r} has the dimensions {listing(extra)}, beyond "
                f"{listing(DIMS)}. Make a variable of each of its columns."
            )
        if "partner" in array.dims and "actor" not in array.dims and not self.two_mode:
            raise ValueError(
                f"The covariate {name!r} runs along 'partner' alone. Put it on 'actor'."
            )
        if self.role and ("partner" in array.dims or "actor" not in array.dims):
            raise ValueError(
                f"role needs a value for each actor, but the covariate {name!r} is on "
                f"{listing(array.dims)}. Drop role."
            )
        plain = xr.Variable(array.dims, self._checked(name, array))
        values = plain.set_dims(DIMS).values
        for axis, dim in enumerate(DIMS):
            if dim in array.dims:
                indices = _indices(name, array, dim, labels[dim])
                values = values.take(indices, axis)
                values[(slice(None),) * axis + (indices < 0,)] = np.nan
        return values

    def cells_of(self, network: xr.Dataset) -> NDArray:
        """The `cells` of the network's own values."""
        if lacking := [name for name in self.inputs if name not in network.variables]:
            others = [name for name in network.variables if name not in ("edges", *DIMS)]
            raise ValueError(
                f"The network has no variable {lacking[0]!r} (it has {listing(others) or 'none'}"
                f"). {self._how_to_add()}"
            )
        inputs = [self.read(name, network[name], network.indexes) for name in self.inputs]
        return self.cells(inputs, network.indexes, present_of(network))

    def cells(
        self,
        inputs: Sequence[NDArray],
        labels: Labels,
        present: NDArray,
        remedy: str = "Fill it in.",
    ) -> NDArray:
        """What the coefficient multiplies in each cell, from what `read` gave for each input.

        A value may be unknown if only pairs that do not exist would use it. `remedy` may have a
        place for the input's name.
        """
        n_partner = len(labels["partner"]) if self.two_mode else None
        pairs = pairs_among(len(labels["actor"]), True, n_partner)
        known, is_whole = [], np.ones((1,) * 4, bool)
        for name, values in zip(self.inputs, inputs, strict=True):
            used = pairs.cells if values.shape[2:] == pairs.shape else np.True_
            if (unknown := pd.isna(values) & used).any():
                axes = tuple(axis for axis, size in enumerate(values.shape) if size == 1)
                used = (pairs.cells & pairs.both(present)).any(axes, keepdims=True)
                if (lacking := unknown & used).any():
                    raise ValueError(
                        f"The covariate {name!r} has no value{_where(lacking, labels)}. "
                        + remedy.format(name)
                    )
                is_whole = is_whole & used & (self.two_mode or used.swapaxes(2, 3))
            known.append(np.where(used, values, 0))
        # At the centre, a cell without a pair keeps a predictor of ordinary size.
        return np.where(is_whole, self._paired(known, labels), self.centre or 0.0)

    def design(self, cells: NDArray) -> NDArray:
        """The centred `cells`, with a first axis that broadcasts against draws."""
        return cells[None] - (self.centre or 0.0)

    def _how_to_add(self) -> str:
        return "Add it with network.assign, or with traits= when reading."

    def _checked(self, name: str, array: xr.DataArray) -> NDArray:
        values = np.asarray(array.values)
        if values.dtype.kind in "biuf":
            return values.astype(float)
        missing = pd.isna(values)
        if pd.api.types.infer_dtype(values[~missing]) not in _NUMBERS:
            raise ValueError(
                f"The covariate {name!r} must be numbers, but it holds values such as "
                f"{listing(pd.unique(values[~missing]), 3)}. For the effect of sharing a value, "
                f"use SameTrait({name!r})."
            )
        return np.where(missing, np.nan, values).astype(float)

    def _paired(self, inputs: Sequence[NDArray], labels: Labels) -> NDArray:
        (values,) = inputs
        if (infinite := np.isinf(values)).any():
            raise ValueError(
                f"The covariate {self.variable!r} is infinite{_where(infinite, labels)}. "
                "Give it a finite value."
            )
        if self.two_mode:
            return values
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


def _indices(name: str, array: xr.DataArray, dim: str, wanted: pd.Index) -> NDArray:
    own = array.indexes.get(dim)
    if own is None and array.sizes[dim] == len(wanted):
        return np.arange(len(wanted))
    if own is None or own.has_duplicates:
        raise ValueError(
            f"The covariate {name!r} has {array.sizes[dim]} values along {dim!r}, "
            f"for {len(wanted)} {dim}s. Give each value a label of its own."
        )
    return own.get_indexer(wanted)


def _where(faulty: NDArray, labels: Labels) -> str:
    first = np.unravel_index(faulty.argmax(), faulty.shape)
    places = [
        f"{dim} {quote(labels[dim][place])}"
        for dim, place, size in zip(DIMS, first, faulty.shape, strict=True)
        if size == len(labels[dim])
    ]
    return f" at {', '.join(places)}" if places else ""
