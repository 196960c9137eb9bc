"""The additive terms: of the whole network, of each actor and of each pair."""

from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from dmlsm._checks import flag
from dmlsm.model.kernels.components import Constant, Matern
from dmlsm.model.kernels.kernel import Kernel
from dmlsm.model.learned import Learned
from dmlsm.model.terms.share import ACTOR, PARTNER, PATH, Share
from dmlsm.model.terms.term import Term
from dmlsm.model.terms.ties import TieTerm, lacks_direction
from dmlsm.network.pairs import PAIR_DIMS, Pairs, TwoMode


@dataclass(frozen=True, kw_only=True)
class Baseline(Term):
    """One path for all pairs: how busy the network is at each time.

    The arguments are those of `Term`.
    """

    units = ()
    has_time = True
    share = ((PATH,),)

    @property
    def name(self) -> str:
        return "layer_baseline" if self.per_layer else "baseline"


@dataclass(frozen=True, kw_only=True)
class Sociality(TieTerm):
    """A path for each actor, which is added to all of the actor's pairs.

    The directed form has one path for sending and one for receiving. A two-mode network gets one
    term for its actors and one for its partners, each with hyperparameters of its own.

    Parameters
    ----------
    kernel, per_layer
        As in `Term`.
    directed
        True for the directed form alone, and False for the mutual form alone. By default a
        directed network gets both.
    resampled
        Whether a new layer deals out a fitted layer's paths among the actors, and does not draw
        them from the prior. Days off make real paths skewed, and normal ones of the same variance
        would forecast too many ties.
    mode
        On a two-mode network, ``"actor"`` or ``"partner"`` for the term of that mode alone.
    """

    resampled: bool | None = None
    mode: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.resampled is not None:
            self._settle(resampled=flag("resampled", self.resampled))
        if self.mode not in (None, *PAIR_DIMS):
            raise ValueError(f"mode must be 'actor' or 'partner', but it is {self.mode!r}.")

    @property
    def share(self) -> Share:  # type: ignore[override]
        sides = zip(PAIR_DIMS, (ACTOR, PARTNER), strict=True)
        return tuple((side,) for mode, side in sides if self.mode in (None, mode))

    @property
    def lent(self) -> tuple[str, ...]:
        return (self.name,) if self.resampled else ()

    @property
    def units(self) -> tuple[str, ...]:
        return (*self.roles, self.mode or "actor")

    @property
    def sizes(self) -> dict[str, int]:
        return self.roles

    @property
    def name(self) -> str:
        return self.scope + "_partner" * (self.mode == "partner") + "_sociality"

    def forms(self, pairs: Pairs) -> tuple[Self, ...]:
        if isinstance(pairs, TwoMode):
            (term,) = super().forms(pairs)
            return tuple(
                replace(term, mode=mode) for mode in PAIR_DIMS if self.mode in (None, mode)
            )
        if self.mode:
            raise ValueError(
                f"The term {self.name!r} has mode={self.mode!r}, but the network has one mode. "
                "Build the network with two_mode=True, or drop mode."
            )
        return super().forms(pairs)


@dataclass(frozen=True, kw_only=True)
class PairEffect(TieTerm):
    """An effect for each pair. By default it is constant in time, with a learned variance.

    The directed form has one for each way round.

    Parameters
    ----------
    kernel, per_layer
        As in `Term`.
    directed
        True for the directed form alone, and False for the mutual form alone. By default a
        directed network gets both.
    """

    kernel: Kernel = field(default_factory=lambda: Constant(variance=Learned(0.01, 25)))

    units = ("actor", "partner")
    share = ((PATH,),)

    @property
    def name(self) -> str:
        return f"{self.scope}_pair_effect"

    def white_noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> NDArray:
        noise = rng.normal(size=shape)
        if self.two_mode:
            return noise
        lower = np.tril(noise, -1)
        return lower + (np.triu(noise, 1) if self.directed else lower.swapaxes(-1, -2))


@dataclass(frozen=True, kw_only=True)
class Reciprocity(PairEffect):
    """A passing effect that both ways round a pair share: a tie is returned at about the same time.

    It is left out on an undirected network, where each pair has only one tie. A draw of it has a
    number for every pair at every time, and in every layer if it is per layer.

    Parameters
    ----------
    kernel, per_layer
        As in `Term`.
    optional
        Whether to leave it out on a two-mode network too, and not raise an error.
    """

    kernel: Kernel = field(
        default_factory=lambda: Matern(Learned(0.2, 100), variance=Learned(0.01, 10))
    )
    optional: bool | None = None

    directed: ClassVar[bool] = False  # type: ignore[misc]
    two_mode: ClassVar[bool] = False  # type: ignore[misc]

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.optional is not None:
            self._settle(optional=flag("optional", self.optional))

    @property
    def name(self) -> str:
        return f"{self.scope}_reciprocity"

    def forms(self, pairs: Pairs) -> tuple[Self, ...]:
        if isinstance(pairs, TwoMode) and not self.optional:
            raise lacks_direction(f"The term {self.name!r}", pairs, "leave the term out")
        return (replace(self, optional=None),) if pairs.directed else ()
