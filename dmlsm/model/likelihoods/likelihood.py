"""What every likelihood has in common: it links the sum of the terms to the data."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray

from dmlsm.model.learned import Learned, Setting, setting
from dmlsm.model.parts import Part


class Routines(NamedTuple):
    """A likelihood's compiled code, for one slice. A NaN edge counts for nothing.

    ``log_likelihood(predictor, edges, exposure, settings)`` is exact in float64, up to a constant,
    and may overwrite the predictor. ``to_residuals(predictor, edges, exposure, settings,
    gradient)`` replaces each float32 predictor by the derivative by it, and adds to `gradient`
    those by the settings' logarithms. The edges and the exposure are what `coded` gives, in
    float32. The exposure is empty if the network has none.
    """

    log_likelihood: Any
    to_residuals: Any


@dataclass(frozen=True)
class Likelihood(Part, ABC):
    """The distribution of a cell given its *predictor*, the sum of the terms.

    Cells are independent. To write your own, subclass this as a frozen dataclass
    with `support`, `log_density`, `mean` and `draw`. Each field that holds a `Learned` is a
    hyperparameter, which those methods read through `value`.
    """

    support: ClassVar[str]  # the kind of tie, such as "count"
    # The positive fields, each with its posterior variable, which by default is likelihood_<field>.
    hyperparameters: ClassVar[Mapping[str, str]] = {}
    routines: ClassVar[Routines | None] = None
    takes_exposure: ClassVar[bool] = False
    has_zeros: ClassVar[bool] = True  # whether "no edge" has a chance, as density needs

    def __post_init__(self) -> None:
        is_open = {field.name: field.default is None for field in fields(self)}  # to `suited_to`
        for name in self.hyperparameters:
            if getattr(self, name) is not None or not is_open.get(name):
                self._settle(**{name: setting(name, getattr(self, name))})

    @abstractmethod
    def log_density(self, edges: NDArray, predictor: NDArray) -> NDArray:
        """The log probability of each observed value, or its log density in the ties' unit."""

    @abstractmethod
    def mean(self, predictor: NDArray) -> NDArray:
        """The expected value of each cell. It grows with the predictor."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, predictor: NDArray) -> NDArray:
        """A value for each cell."""

    def nonzero(self, predictor: NDArray) -> NDArray:
        """The chance that each cell is not the support's zero: the probability of an edge."""
        if not self.has_zeros:
            return np.ones_like(predictor)
        return -np.expm1(self.log_density(np.zeros_like(predictor), predictor))

    def cdf(self, edges: NDArray, predictor: NDArray) -> NDArray:
        """The chance of at most each of `edges`, which may lie beyond the support."""
        if self.support not in ("binary", "count"):
            raise NotImplementedError(f"{type(self).__name__} must define `cdf` for this.")
        edges, predictor = np.broadcast_arrays(edges, predictor)
        total, most = np.zeros(edges.shape), 1 if self.support == "binary" else edges.max(initial=0)
        for count in range(int(most) + 1):
            chance = np.exp(self.log_density(np.full(edges.shape, float(count)), predictor))
            total += np.where(count <= edges, chance, 0)
        return total

    def link(self, mean: NDArray) -> NDArray:
        """A predictor that gives roughly each `mean`, whatever the hyperparameters are."""
        middle = self.given({name: prior.at(0) for name, prior in self.learned.items()})
        grid = np.linspace(-20, 20, 401)
        return np.interp(mean, middle.mean(grid), grid)

    def start(self, edges: NDArray, exposure: NDArray | None) -> NDArray:
        """[layer], a predictor that gives roughly each layer's mean, from [layer, pair, time]."""
        watched = ~np.isnan(edges) * (1 if exposure is None else exposure)
        usual = 1 if exposure is None else exposure.mean()
        return self.link((np.nansum(edges, axis=(1, 2)) + 0.5) / (watched.sum(axis=(1, 2)) + usual))

    def guesses(self, edges: NDArray) -> dict[str, float]:
        """Where posterior variables start, if the middle of their priors may be far off."""
        return {}

    def augment(
        self, rng: np.random.Generator, edges: NDArray, predictor: NDArray
    ) -> tuple[NDArray, NDArray]:
        """The Gibbs step, if there is one: draw latent variables that make each cell Gaussian.

        Returns the precision, and the working response multiplied by that precision.
        """
        raise NotImplementedError

    def suited_to(self, network: xr.Dataset) -> Self:
        """With what it takes from the data settled, such as a unit. A fit records the result."""
        return self

    def may_be_default(self, network: xr.Dataset) -> bool:
        """False to leave the network to the next likelihood of its kind."""
        return True

    def doubt(self, network: xr.Dataset) -> str | None:
        """What to warn of, if it is taken as the default and seems not to suit the network."""
        return None

    def coded(self, edges: NDArray, exposure: NDArray | None) -> tuple[NDArray, NDArray | None]:
        """The cells as the `routines` take them, before they are rounded to float32."""
        return edges, exposure

    @property
    def scale(self) -> str:
        """What an effect changes, such as the "odds", the "mean" count or a tie's "value"."""
        return "predictor"

    @property
    def unit(self) -> float:
        """The factor that takes an effect on the predictor to one on its `scale`."""
        return 1.0

    @property
    def derived(self) -> dict[str, NDArray]:
        """What users read more easily than the hyperparameters, for each draw that was `given`."""
        return {}

    @property
    def settings(self) -> tuple[Setting, ...]:
        """The numbers that the `routines` take."""
        return tuple(getattr(self, name) for name in self.hyperparameters)

    @property
    def learned(self) -> dict[str, Learned]:
        """The hyperparameters that are learned, by the names of their posterior variables."""
        own = {self._variable(field.name): getattr(self, field.name) for field in fields(self)}
        return {name: prior for name, prior in own.items() if isinstance(prior, Learned)}

    def has(self, name: str) -> bool:
        """Whether there are `routines` or an `augment` for this density, and not for a parent's."""
        for cls in type(self).__mro__:
            if name in vars(cls) or "log_density" in vars(cls):
                return name in vars(cls) and cls is not Likelihood
        return False

    def given(self, values: Mapping[str, Any]) -> Self:
        """The likelihood at one value of each hyperparameter, or at one for each draw."""
        bound = copy(self)
        bound._settle(_values={name: np.asarray(values[name]) for name in self.learned})
        return bound

    def exposed(self, exposure: NDArray | None) -> Self:
        """The likelihood of cells with this exposure, which broadcasts against the predictor."""
        bound = copy(self)
        bound._settle(_exposure=exposure)
        return bound

    @property
    def exposure(self) -> NDArray | None:
        """What `exposed` was given."""
        return vars(self).get("_exposure")

    def value(self, name: str, predictor: NDArray, dtype: DTypeLike = np.float32) -> NDArray:
        """The field `name`, learned or not, as an array that broadcasts against the predictor.

        It is as precise as the predictor, and at least as `dtype`.
        """
        value = self._drawn(self._variable(name), getattr(self, name))
        value = np.asarray(value, np.result_type(predictor, dtype))
        return value.reshape(value.shape + (1,) * (np.ndim(predictor) - value.ndim))

    def _drawn(self, variable: str, own: Setting | None) -> NDArray:
        value = vars(self).get("_values", {}).get(variable, own)
        if value is None:
            raise ValueError(f"The likelihood has no {variable} yet. Give it one, or take a fit's.")
        if isinstance(value, Learned):
            raise ValueError(
                f"The likelihood's {variable} is learned. Call `given` with its draws first."
            )
        return np.asarray(value)

    def _variable(self, name: str) -> str:
        return self.hyperparameters.get(name, f"likelihood_{name}")
