"""The options that choose the model and run the sampler."""

import inspect
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import xarray as xr
from typer import Option

import dmlsm
from dmlsm.cli.labels import parse_number

Count = int | None
Number = float | None


class Preset(StrEnum):
    JOINT = "joint"
    COLLAPSED = "collapsed"
    SEPARATE = "separate"


@dataclass(frozen=True)
class Modelling:
    """A preset and its arguments. Those not given keep the preset's defaults."""

    model: Annotated[Preset, Option(help="Which structure the layers share.")] = Preset.JOINT
    shared_dims: Annotated[Count, Option(help="Dimensions shared by all layers (joint).")] = None
    layer_dims: Annotated[Count, Option(help="Dimensions of each layer (joint).")] = None
    dims: Annotated[Count, Option(help="Dimensions (collapsed, separate).")] = None
    kappa_baseline: Annotated[Number, Option(help="How fast the baseline changes.")] = None
    kappa_shared: Annotated[Number, Option(help="How fast shared positions change.")] = None
    kappa_layer: Annotated[Number, Option(help="How fast layer positions change.")] = None
    a1: Annotated[Number, Option(help="Shrinkage of the first dimension.")] = None
    a2: Annotated[Number, Option(help="Shrinkage of each later dimension.")] = None
    time_unit: Annotated[
        str | None,
        Option(metavar="LENGTH", help="The kappas' unit of time, by default the median step."),
    ] = None

    def build(self) -> Any:
        preset = getattr(dmlsm, f"{self.model}_model")
        typed = asdict(self) | {"model": None, "time_unit": parse_number(self.time_unit)}
        given = {name: value for name, value in typed.items() if value is not None}
        accepted = [name for name in inspect.signature(preset).parameters if name in typed]
        if extra := [name for name in given if name not in accepted]:
            raise ValueError(
                f"--model {self.model} has no {_flags(extra)}. It takes {_flags(accepted)}."
            )
        return preset(**given)


@dataclass(frozen=True)
class Sampling:
    """The arguments of `sample`."""

    draws: Annotated[int, Option(min=1, help="Draws to keep from each chain.")] = 1000
    warmup: Annotated[int, Option(min=0, help="Iterations to drop from each chain.")] = 1000
    chains: Annotated[int, Option(min=1, help="Independent chains.")] = 4
    thin: Annotated[int, Option(min=1, help="Iterations for each kept draw.")] = 1
    seed: Annotated[Count, Option(min=0, help="The same seed gives the same draws.")] = None
    workers: Annotated[Count, Option(min=1, help="Chains to run at once.")] = None
    method: Annotated[
        str, Option(help="hmc, gibbs (the published sampler), or auto for the faster.")
    ] = "auto"

    def run(
        self, model: Any, network: xr.Dataset, *, store: Path | None, progress: bool
    ) -> xr.DataTree:
        return dmlsm.sample(model, network, **asdict(self), store=store, progress=progress)


def _flags(names: list[str]) -> str:
    return ", ".join(f"--{name.replace('_', '-')}" for name in names)
