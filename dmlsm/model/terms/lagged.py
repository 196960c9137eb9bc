"""Terms that remember: a coefficient times a statistic of earlier times."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dmlsm._checks import flag, positive
from dmlsm.model.kernels.components import Constant
from dmlsm.model.kernels.kernel import Kernel
from dmlsm.model.terms.coefficient import Coefficient
from dmlsm.model.terms.history import STATISTICS, History, Window, known
from dmlsm.model.terms.ties import lacks_direction
from dmlsm.network import Pairs
from dmlsm.network.labels import listing

AUTO = "auto"
_DIRECTED = ("reverse", "reverse_degree")
_OF_THE_LAST = ("gap", "unknown")


@dataclass(frozen=True)
class Lagged(Coefficient):
    """A statistic of earlier times, times a coefficient, as in a temporal ERGM.

    Only observed cells count, so one that is unobserved, held out or without a pair is never taken
    for a 0. Where the past says nothing, as at the first time, the statistic is at its `centre`.
    Forecasts and replicates feed their own simulated ties forward.

    Statistics have no unit. Counts with an exposure enter as rates, and ordinal ties by their rank.
    Continuous ties without a zero enter on the predictor's scale, with means in place of log odds,
    and a pair is "tied" if it lies above the likelihood's location.

    Parameters
    ----------
    statistic
        ``"tie"``: the pair's last observed tie, which for a count is log2(1 + count). With a
        half-life, the log odds of its fading rate. ``"reverse"``: the same for the tie from the
        partner to the actor. ``"shared_partners"``: log(1 + their number), which for directed
        ties counts paths from the actor through a third to the partner. ``"other_layers"``: the
        share of the other layers in which the pair was tied. ``"degree"``: the log odds of the
        actor's sending a tie plus that of the partner's receiving one, ``"reverse_degree"`` the
        same the other way round, and ``"least_degree"`` the lesser of the two. ``"density"``: the
        log odds of a tie in the layer. ``"gap"``: the logarithm of the time since the pair was
        last observed. ``"unknown"``: 1 if it never was.
    half_life
        In the model's time unit. With it, all earlier times count, the older the less. By default
        only each pair's last observation does.
    period
        Only times a whole number of periods ago count, and the half-life is in periods. ``"auto"``
        looks for a period in the network's density.
    when
        ``"forming"`` acts only on pairs that were not tied when last observed, and ``"keeping"``
        only on those that were.
    optional
        Whether to leave the term out where the network says nothing of it, and not raise an error.
    kernel, per_layer
        As in `Covariate`. By default the prior of the coefficient has standard deviation 3.
    centre, scale
        By default the statistic's mean over the observed cells, and 1.

    Examples
    --------
    >>> Lagged("shared_partners", half_life=4, when="forming").label
    'lagged shared partners (forming, half-life 4)'
    """

    statistic: str
    half_life: float | None = field(default=None, kw_only=True)
    period: float | str | None = field(default=None, kw_only=True)
    when: str | None = field(default=None, kw_only=True)
    optional: bool | None = field(default=None, kw_only=True)
    kernel: Kernel = field(default_factory=lambda: Constant(variance=9), kw_only=True)
    centre: float | None = field(default=None, kw_only=True)
    scale: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.statistic, str) or self.statistic not in STATISTICS:
            raise ValueError(
                f"Lagged knows no statistic {self.statistic!r:.80}. Choose from "
                f"{listing(STATISTICS, len(STATISTICS))}."
            )
        if self.when not in (None, "forming", "keeping"):
            raise ValueError(f"when must be 'forming' or 'keeping', but it is {self.when!r}.")
        if self.half_life is not None:
            self._settle(half_life=positive("half_life", self.half_life))
            if self.statistic in _OF_THE_LAST:
                raise ValueError(f"The statistic {self.statistic!r} does not fade. Drop half_life.")
        if self.period is not None and self.half_life is None:
            raise ValueError("period needs a half_life, to say how fast earlier periods fade.")
        if self.period not in (None, AUTO):
            self._settle(period=positive("period", self.period))
        if self.optional is not None:
            self._settle(optional=flag("optional", self.optional))

    @property
    def _details(self) -> list[str]:
        numbers = {"half-life": self.half_life, "period": self.period}
        spelled = {k: v if isinstance(v, str) else f"{v:g}" for k, v in numbers.items() if v}
        return [*filter(None, [self.when]), *(f"{k} {v}" for k, v in spelled.items())]

    @property
    def name(self) -> str:
        words = " ".join((self.scope, "coefficient lagged", self.statistic, *self._details))
        return words.replace(" ", "_").replace("half-life", "half_life")

    @property
    def label(self) -> str:
        details = f" ({', '.join(self._details)})" if self._details else ""
        return f"lagged {self.statistic.replace('_', ' ')}{details}"

    @property
    def design_name(self) -> str:
        """A shared term and its twin per layer read one array."""
        return f"design_of_{self.statistic, self.half_life, self.period, self.when, self.centre}"

    @property
    def window(self) -> Window:
        assert not isinstance(self.period, str)  # a model that suits its network has found it
        return Window(self.half_life and self.half_life * (self.period or 1), self.period)

    @property
    def lent(self) -> tuple[str, ...]:
        """Coefficients drawn from their prior could make simulated ties feed on themselves."""
        return (self.name,)

    def forms(self, pairs: Pairs) -> tuple[Self, ...]:
        if self.statistic not in _DIRECTED or pairs.directed:
            return (self,)
        if self.optional:
            return ()
        raise lacks_direction(f"The term {self.label!r}", pairs, "leave the term out")

    def cells(self, statistic: NDArray, own: History) -> NDArray:
        """The statistic where the term acts, and else NaN, as where it is unknown."""
        if self.when is None:
            return statistic
        return known(statistic, own.last > 0 if self.when == "keeping" else own.last <= 0)

    def design(self, cells: NDArray) -> NDArray:
        design = cells - np.float32(self.centre or 0)
        design[np.isnan(design)] = 0
        return design
