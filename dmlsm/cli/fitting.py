"""The options that choose the model and run the sampler."""

import inspect
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import xarray as xr
from typer import Option

import dmlsm
from dmlsm.cli.labels import parse_number
from dmlsm.cli.options import UsageError, flags
from dmlsm.cli.reading import with_flags
from dmlsm.model import Covariate, Lagged, SameTrait
from dmlsm.model.model import LIKELIHOODS, suited_to
from dmlsm.model.terms.history import STATISTICS
from dmlsm.sampling.methods import METHODS
from dmlsm.stopping import seconds_of

Count = int | None
Number = float | None


class Preset(StrEnum):
    ADAPTIVE = "adaptive"
    JOINT = "joint"
    COLLAPSED = "collapsed"
    SEPARATE = "separate"


MethodName = StrEnum("MethodName", {name.upper(): name for name in ("auto", *METHODS)})  # type: ignore[misc]


@dataclass(frozen=True)
class Modelling:
    """A preset and its arguments. Those not given keep the preset's defaults."""

    model: Annotated[
        Preset | None,
        Option(
            help="adaptive predicts best, and joint is the published model. By default joint, or "
            "adaptive with --memory."
        ),
    ] = None
    memory: Annotated[
        bool,
        Option("--memory", help="Let ties depend on earlier ties (adaptive). Take it to forecast."),
    ] = False
    likelihood: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help=f"One of {', '.join(LIKELIHOODS)}. By default, the one that suits the network.",
        ),
    ] = None
    shared_dims: Annotated[Count, Option(help="Shared dimensions (adaptive, joint).")] = None
    layer_dims: Annotated[Count, Option(help="Dimensions per layer (adaptive, joint).")] = None
    dims: Annotated[Count, Option(help="Dimensions (collapsed, separate).")] = None
    kappa_baseline: Annotated[Number, Option(help="How fast the baseline changes.")] = None
    kappa_shared: Annotated[Number, Option(help="How fast shared positions change.")] = None
    kappa_layer: Annotated[Number, Option(help="How fast layer positions change.")] = None
    a1: Annotated[Number, Option(help="Shrinkage of the first dimension.")] = None
    a2: Annotated[Number, Option(help="Shrinkage of each later dimension.")] = None
    time_unit: Annotated[
        str | None,
        Option(metavar="LENGTH", help="The kernels' unit of time, by default the median step."),
    ] = None
    same: Annotated[
        list[str] | None,
        Option(metavar="TRAIT", help="Add a coefficient for sharing this trait. May be repeated."),
    ] = None
    covariate: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Add a coefficient for this number. May be repeated."),
    ] = None
    lagged: Annotated[
        list[str] | None,
        Option(
            metavar="STATISTIC",
            help=f"Add a coefficient for a statistic of earlier times: {', '.join(STATISTICS)}. "
            "tie:4 lets all earlier times count, with a half-life of 4. May be repeated.",
        ),
    ] = None

    @property
    def chosen(self) -> Preset:
        return self.model or (Preset.ADAPTIVE if self.memory else Preset.JOINT)

    def build(self) -> dmlsm.Model:
        try:
            model = self._preset()
            added = [*map(SameTrait, self.same or []), *map(Covariate, self.covariate or [])]
            lags = [_lagged(text) for text in self.lagged or []]
            kept = [term for term in model.terms if term.name not in {lag.name for lag in lags}]
            return replace(model, terms=(*kept, *added, *lags))
        except ValueError as error:
            raise UsageError(error) from None

    def _preset(self) -> dmlsm.Model:
        chosen = self.chosen
        preset = getattr(dmlsm, f"{chosen}_model")
        typed = asdict(self) | {"time_unit": parse_number(self.time_unit)}
        typed |= dict.fromkeys(("model", "same", "covariate", "lagged"))
        typed["memory"] = self.memory or None
        given = {name: value for name, value in typed.items() if value is not None}
        accepted = [name for name in inspect.signature(preset).parameters if name in typed]
        if extra := [name for name in given if name not in accepted]:
            raise ValueError(f"--model {chosen} has no {flags(extra)}. It takes {flags(accepted)}.")
        return preset(**given)


def _lagged(text: str) -> Lagged:
    statistic, colon, half_life = text.partition(":")
    try:
        number = float(half_life) if colon else None
    except ValueError:
        raise ValueError(
            f"--lagged takes a statistic and perhaps a half-life in time units, such as tie or "
            f"tie:4, but it is {text!r}."
        ) from None
    return Lagged(statistic, half_life=number)


def check_model(model: dmlsm.Model, network: xr.Dataset) -> None:
    """Refuse a model that cannot describe the network, and name the flags that would help."""
    try:
        suited_to(model, network)
    except ValueError as error:
        raise ValueError(with_flags(str(error))) from None


@dataclass(frozen=True)
class Sampling:
    """The arguments of `sample`."""

    draws: Annotated[
        str | None,
        Option(
            metavar="N|auto",
            help="Draws to keep from each chain: 1000, or what suits fast. auto runs until the "
            "chains have converged.",
        ),
    ] = None
    warmup: Annotated[
        Count, Option(min=0, help="Iterations to drop from each chain: 1000, or what suits fast.")
    ] = None
    chains: Annotated[Count, Option(min=1, help="Independent chains: 4, or 2 for fast.")] = None
    thin: Annotated[
        Count, Option(min=1, help="Iterations for each kept draw: 1, or what suits fast.")
    ] = None
    seed: Annotated[Count, Option(min=0, help="The same seed gives the same draws.")] = None
    workers: Annotated[Count, Option(min=1, help="Chains to run at once.")] = None
    method: Annotated[
        MethodName,
        Option(help="auto is exact, fast is approximate, and gibbs is the published sampler."),
    ] = MethodName["AUTO"]
    target_accept: Annotated[
        Number,
        Option(help="The higher, the shorter the steps. Try 0.95 or 0.99 if they diverge."),
    ] = None
    max_time: Annotated[
        str | None,
        Option(metavar="TIME", help="Stop sampling after so many seconds, or after 10min or 2h."),
    ] = None

    def __post_init__(self) -> None:
        self.settings()  # so that a mistake is refused before any file is read or discarded

    def settings(self) -> dict[str, Any]:
        draws: int | str | None = self.draws
        if self.draws and self.draws.isdecimal() and int(self.draws):
            draws = int(self.draws)
        elif draws not in (None, "auto"):
            raise UsageError(f"--draws takes a whole number, 1 or more, or auto, not {draws!r}.")
        try:
            seconds = seconds_of(self.max_time)
        except ValueError as error:
            raise UsageError(str(error).replace("max_time", "--max-time", 1)) from None
        return asdict(self) | {"draws": draws, "method": self.method.value, "max_time": seconds}

    def run(
        self, model: dmlsm.Model, network: xr.Dataset, *, store: Path | None, progress: bool
    ) -> xr.DataTree:
        return dmlsm.sample(model, network, **self.settings(), store=store, progress=progress)
