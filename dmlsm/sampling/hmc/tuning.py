"""Warm-up. The fast method's dynamics find the posterior and learn its geometry at a small part of
the cost, each chain from a start of its own. Exact trajectories then tune the step size.
"""

import numpy as np
from numpy.typing import NDArray

from dmlsm.sampling import target as targets
from dmlsm.sampling.blocks.block import BlockState
from dmlsm.sampling.hmc.ranking import ranking_of, rearranged
from dmlsm.sampling.langevin import tuning as langevin
from dmlsm.sampling.methods import METHODS
from dmlsm.sampling.target import State, Target, WarmUp
from dmlsm.sampling.whitening import Geometry, Whitening, gains, geometry_of

_APPROXIMATE = 0.7  # the share of warm-up
_LONGER = 1.5  # an exact step has three stages, so it starts longer than those before it
_WEIGHT = 1.0  # of the global coordinates, against their curvature


def approximate_part(warm_up: WarmUp) -> WarmUp:
    return WarmUp(warm_up.iteration, int(_APPROXIMATE * warm_up.length))


def taken_over(rng: np.random.Generator, target: Target, state: State) -> BlockState:
    """What exact trajectories need, from whatever has been tuned so far. Masses go by rank."""
    tuned, geometry = state.get("tuning", {}), geometry_of(target)
    if "root" in tuned and "covariance" not in tuned:
        return tuned
    position, shapes = targets.flattened(target, state, np.float32)
    if "root" not in tuned and tuned:
        tuned = _from_earlier_tuning(tuned, position, geometry)
    elif not tuned:
        with target.density.gradient(shapes) as gradient:
            tuned = langevin.start(rng, geometry, position, gradient)
        tuned["step_size"] = np.array(len(position) ** -0.25)
    found = Whitening(
        geometry, tuned["information"], langevin.root_of(tuned["covariance"], _WEIGHT)
    )
    _, information, root = rearranged(target, found, ranking_of(target, position, None).order)
    size = np.array(_LONGER * tuned["step_size"])
    return {"information": information, "root": root, "step_size": size}


def without_earlier_tuning(state: State) -> State:
    """A store of dmlsm 0.1 that stopped early in warm-up starts its tuning afresh."""
    return {name: own for name, own in state.items() if name != "tuning" or "root" in own}


def _from_earlier_tuning(tuned: BlockState, position: NDArray, geometry: Geometry) -> BlockState:
    """Its stores hold a mass for each coordinate, less 1, for some terms without the gain."""
    rows, masses = geometry.rows, tuned["information"]
    gain = np.repeat(gains(position, geometry), (rows["stop"] - rows["first"]).astype(int))
    is_global = np.isin(np.arange(len(gain)), geometry.globals)
    information = masses[: len(gain)] / np.where(is_global, np.minimum(gain, 1), gain)
    covariance = np.diag(np.where(geometry.globals < len(gain), 0, masses[geometry.globals]))
    return tuned | {"information": information.astype(np.float32), "covariance": covariance}


def adapt(tuned: BlockState, warm_up: WarmUp, error: float) -> BlockState:
    """Robbins and Monro's (1951) rule, with a gain that dies away as warm-up ends."""
    gain = min(0.3, 4 / max(1, warm_up.iteration - approximate_part(warm_up).length))
    surplus = np.exp(-max(error, 0)) - (warm_up.target_accept or METHODS["hmc"].target_accept)
    return tuned | {"step_size": np.array(tuned["step_size"] * np.exp(gain * surplus))}
