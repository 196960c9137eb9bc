"""Latent positions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dmlsm._checks import flag, whole
from dmlsm.model.learned import Learned, Setting, known, setting
from dmlsm.model.terms.share import ACTOR, PARTNER
from dmlsm.model.terms.term import Values
from dmlsm.model.terms.ties import TieTerm


@dataclass(frozen=True, kw_only=True)
class Positions(TieTerm):
    """The inner product of two actors' moving positions.

    The precision of dimension r is ``delta[1] * ... * delta[r]``, where the first delta is
    Gamma(a1, 1) and the others are Gamma(a2, 1). Later dimensions shrink harder, so `dims` is an
    upper bound. The directed form multiplies the actor's sending position by the partner's
    receiving position. With two modes, actors and partners have their positions in one space.

    Parameters
    ----------
    kernel, per_layer
        As in `Term`.
    directed
        True for the directed form alone, and False for the mutual form alone. By default a
        directed network gets both.
    pooled
        Whether the layers of a per-layer term share the variances of their dimensions. If so, a
        new layer is as variable as the fitted ones. If not, each layer has its own.
    """

    dims: int = 5
    a1: Setting = 2.0
    a2: Setting = 2.5
    pooled: bool | None = None

    has_time = True
    share = ((ACTOR, PARTNER),)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle(
            dims=whole("dims", self.dims, 1), a1=setting("a1", self.a1), a2=setting("a2", self.a2)
        )
        if self.pooled is not None:
            self._settle(pooled=flag("pooled", self.pooled))

    @property
    def name(self) -> str:
        return f"{self.scope}_position"

    @property
    def path_names(self) -> tuple[str, ...]:
        return (self.name, f"{self.scope}_partner_position") if self.two_mode else (self.name,)

    @property
    def variance_name(self) -> str:
        return f"{self.scope}_variance"

    @property
    def dim_name(self) -> str:
        return f"{self.scope}_dim"

    @property
    def units(self) -> tuple[str, ...]:
        return (*self.roles, "actor", self.dim_name)

    @property
    def sizes(self) -> dict[str, int]:
        return self.roles | {self.dim_name: self.dims}

    @property
    def variables(self) -> dict[str, tuple[str, ...]]:
        layers = ("layer",) * self.per_layer
        partners = dict.fromkeys(self.path_names[1:], (*layers, "time", "partner", self.dim_name))
        return super().variables | partners | {self.variance_name: (*layers, self.dim_name)}

    @property
    def shapes(self) -> dict[str, Setting]:
        """a1 and a2, by the names that they have if they are learned."""
        return {f"{self.name}_a1": self.a1, f"{self.name}_a2": self.a2}

    @property
    def learned(self) -> dict[str, Learned]:
        return super().learned | {k: a for k, a in self.shapes.items() if isinstance(a, Learned)}

    @property
    def lent(self) -> tuple[str, ...]:
        """Shapes that are learned say that the layers are meant to be alike."""
        are_alike = self.pooled or any(isinstance(a, Learned) for a in self.shapes.values())
        return (self.variance_name,) if are_alike else ()

    def unit_shape(self, n_actor: int, n_partner: int) -> tuple[int, ...]:
        return super().unit_shape(n_actor + n_partner * bool(self.two_mode), n_partner)

    def by_mode(self, paths: NDArray, n_actor: int) -> dict[str, NDArray]:
        """The variables of the paths, from [..., node, dim]."""
        return dict(zip(self.path_names, np.split(paths, [n_actor], axis=-2), strict=False))

    def fixed(self, values: Mapping[str, float]) -> Self:
        a1, a2 = (values.get(name, shape) for name, shape in self.shapes.items())
        return replace(super().fixed(values), a1=a1, a2=a2)

    def path_variance(self, values: Values) -> NDArray:
        return self._against_paths(values[self.variance_name])

    def _against_paths(self, variance: NDArray) -> NDArray:
        """Give [..., dim] the axes of time, role and actor."""
        return np.expand_dims(variance, tuple(range(-len(self.units) - 1, -1)))

    def draw_variances(self, rng: np.random.Generator, count: int) -> NDArray:
        """[count, dim], from the prior."""
        shapes = [known(self.a1)] + [known(self.a2)] * (self.dims - 1)
        return 1 / np.cumprod(rng.gamma(shapes, size=(count, self.dims)), axis=-1)

    def _draw(
        self, rng: np.random.Generator, n_group: int, basis: NDArray, shape: tuple[int, int]
    ) -> dict[str, NDArray]:
        variance = self.draw_variances(rng, 1 if self.pooled else n_group)
        variance = np.broadcast_to(variance, (n_group, self.dims))
        paths = super()._draw(rng, n_group, basis, shape)[self.name]
        scaled = paths * np.sqrt(self._against_paths(variance))
        return self.by_mode(scaled, shape[0]) | {self.variance_name: variance}
