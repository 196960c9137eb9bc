"""What every term, a summand of the log odds, has in common.

A term works on *values*: plain arrays named like its posterior variables, with one leading axis
of draws. That is all that simulation and the summaries need to know of it.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import flag
from dmlsm.model.kernels.components import Constant, SquaredExponential
from dmlsm.model.kernels.kernel import Kernel
from dmlsm.model.learned import Learned
from dmlsm.model.parts import Part
from dmlsm.model.terms.share import ACTOR, DESIGN, PARTNER, PATH, Operand, Share, evaluate
from dmlsm.network.pairs import PAIR_DIMS, Pairs

Values = Mapping[str, NDArray]
_DIFFERENCE = 1e-6


@dataclass(frozen=True, kw_only=True)
class Term(Part, ABC):
    """Gaussian process paths, shared by all layers or repeated in each.

    To write your own, subclass this as a frozen dataclass with `name`, `units`,
    `contribution` and, for speed, `gradient`.

    Parameters
    ----------
    kernel
        How the paths move in time. Its hyperparameters are common to all layers.
    per_layer
        Whether each layer has paths of its own.
    """

    kernel: Kernel = field(default_factory=SquaredExponential)
    per_layer: bool = False

    share: ClassVar[Share] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.kernel, Kernel):
            raise TypeError(f"kernel must be a Kernel, but it is {self.kernel!r}.")
        self._settle(per_layer=flag("per_layer", self.per_layer))

    @property
    @abstractmethod
    def name(self) -> str:
        """The posterior variable that holds the paths."""

    @property
    @abstractmethod
    def units(self) -> tuple[str, ...]:
        """The dimensions of the paths after layer and time."""

    def contribution(self, values: Values, actors: NDArray, partners: NDArray) -> NDArray:
        """The term's part of the predictor, broadcastable to [draw, layer, time, actor, partner].

        `actors` and `partners` are the indices of the rows and of the columns that are wanted.
        """

        def value_of(operand: Operand) -> NDArray:
            paths = self.paths(values, self.path_names[-1 if operand is PARTNER else 0])
            if operand in (PATH, DESIGN):
                own = values[self.design_name] if operand is DESIGN else paths
                return at_cells(own if own.ndim == 5 else own[..., None, None], actors, partners)
            own = paths[:, :, :, int(operand is PARTNER)] if "role" in self.units else paths
            own = own.reshape(*own.shape[:4], -1)  # [draw, layer, time, actor, dim]
            if operand is ACTOR:
                return own.take(actors, 3)
            return np.ascontiguousarray(own.take(partners, 3).swapaxes(3, 4))

        over_dims = self.share == ((ACTOR, PARTNER),)
        return evaluate(self.share, value_of, np.matmul if over_dims else np.multiply)

    def gradient(self, values: Values, weights: NDArray) -> NDArray:
        """The derivatives of sum(weights * contribution) by `paths`, for each layer and time.

        `weights` is [1, layer, time, actor, partner], and the result [1, layer, time, *units].
        This default takes a finite difference for each unit, which is slow.
        """
        everyone, paths = [*map(np.arange, weights.shape[-2:])], self.paths(values)
        before = self.contribution(values, *everyone)
        result = np.empty(weights.shape[:3] + paths.shape[3:])
        for unit in np.ndindex(paths.shape[3:]):
            moved = np.array(values[self.name], float)
            moved[..., *unit] += _DIFFERENCE
            after = self.contribution({**values, self.name: moved}, *everyone)
            result[..., *unit] = np.sum(weights * (after - before), axis=(3, 4)) / _DIFFERENCE
        return result

    def paths(self, values: Values, name: str | None = None) -> NDArray:
        """[draw, layer, time, *units], with length one where the paths do not differ."""
        paths = np.asarray(values[name or self.name])
        paths = paths if self.per_layer else paths[:, None]
        return paths if self.has_time else paths[:, :, None]

    @property
    def path_names(self) -> tuple[str, ...]:
        """The variables that hold paths. With two, the second has those of the partners."""
        return (self.name,)

    @property
    def is_of_pairs(self) -> bool:
        return set(PAIR_DIMS) <= set(self.units)

    @property
    def is_compiled(self) -> bool:
        """Whether `share` says what the term adds. If not, its own NumPy code does."""
        return type(self).contribution is Term.contribution

    @property
    def design_name(self) -> str:
        """Where the values hold the term's design, if it has one."""
        return f"design_of_{self.name}"

    @property
    def scope(self) -> str:
        return "layer" if self.per_layer else "shared"

    @property
    def is_constant(self) -> bool:
        return all(isinstance(component, Constant) for component in self.kernel.components)

    @property
    def has_time(self) -> bool:
        """Whether the posterior variable has a time dimension."""
        return not self.is_constant

    @property
    def learned(self) -> dict[str, Learned]:
        """The hyperparameters, by the names of their posterior variables."""
        return {f"{self.name}_{name}": prior for name, prior in self.kernel.learned.items()}

    @property
    def variables(self) -> dict[str, tuple[str, ...]]:
        """Each posterior variable, with its dimensions after chain and draw."""
        dims = ("layer",) * self.per_layer + ("time",) * self.has_time + self.units
        return {self.name: dims} | dict.fromkeys(self.learned, ())

    @property
    def sizes(self) -> dict[str, int]:
        """The lengths of the dimensions that are not the network's."""
        return {}

    @property
    def lent(self) -> tuple[str, ...]:
        """The variables that a new layer takes from a fitted one, and not from their prior."""
        return ()

    def unit_shape(self, n_actor: int, n_partner: int) -> tuple[int, ...]:
        """The lengths of the `units`, with the paths of all `path_names` in one array."""
        sizes = {"actor": n_actor, "partner": n_partner} | self.sizes
        return tuple(sizes.get(dim, n_actor) for dim in self.units)

    def forms(self, pairs: Pairs) -> tuple[Self, ...]:
        """The terms that stand for this one on a network with such pairs."""
        return (self,)

    def suited_to(self, network: xr.Dataset) -> Self:
        """The term with all chosen that it leaves to the data."""
        return self

    def fixed(self, values: Mapping[str, float]) -> Self:
        """The term with a value for each hyperparameter."""
        own = {name: values[f"{self.name}_{name}"] for name in self.kernel.learned}
        return replace(self, kernel=self.kernel.fixed(own))

    def draw_prior(
        self,
        rng: np.random.Generator,
        n_layer: int,
        times: NDArray,
        n_actor: int,
        n_partner: int | None = None,
    ) -> Values:
        """One draw of every variable. By default there are as many partners as actors."""
        settings = {name: prior.draw(rng) for name, prior in self.learned.items()}
        term = self.fixed(settings) if settings else self
        basis = term.kernel.basis(times if self.has_time else times[:1])
        drawn = term._draw(
            rng, n_layer if self.per_layer else 1, basis, (n_actor, n_partner or n_actor)
        )
        if not self.has_time:
            drawn[self.name] = drawn[self.name][:, 0]
        # The one group of a shared term serves as the axis of draws.
        values = {name: v[None] if self.per_layer else v for name, v in drawn.items()}
        return values | {name: np.array([value]) for name, value in settings.items()}

    def path_variance(self, values: Values) -> NDArray | float:
        """What multiplies the kernel for each path, shaped to broadcast against the paths."""
        return 1.0

    def white_noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> NDArray:
        """Standard normal numbers on [..., *units], as dependent as the term's units are."""
        return rng.normal(size=shape)

    def _draw(
        self, rng: np.random.Generator, n_group: int, basis: NDArray, shape: tuple[int, int]
    ) -> dict[str, NDArray]:
        """The paths, [group, time, *units], and other variables, [group, ...]."""
        coefficients = self.white_noise(rng, (n_group, basis.shape[1], *self.unit_shape(*shape)))
        return {self.name: np.einsum("tm,gm...->gt...", basis, coefficients)}


def at_cells(matrices: NDArray, actors: NDArray, partners: NDArray) -> NDArray:
    """Some rows and columns of [..., actor, partner]. An axis of length one broadcasts."""
    return _taken(_taken(matrices, actors, matrices.ndim - 2), partners, matrices.ndim - 1)


def _taken(array: NDArray, indices: NDArray, axis: int) -> NDArray:
    """A run of neighbours needs no copy."""
    if array.shape[axis] == 1:
        return array
    if len(indices) and indices[0] >= 0 and (np.diff(indices) == 1).all():
        return array[(slice(None),) * axis + (slice(indices[0], indices[-1] + 1),)]
    return array.take(indices, axis)
