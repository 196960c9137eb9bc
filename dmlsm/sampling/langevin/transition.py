"""One iteration of the fast method: a few Langevin steps, and at times the terms' own steps."""

import numpy as np
from numpy.typing import NDArray

from dmlsm.run import Draws
from dmlsm.sampling import target as targets
from dmlsm.sampling.blocks import BlockState
from dmlsm.sampling.gradient.density import Gradient
from dmlsm.sampling.langevin import tuning
from dmlsm.sampling.langevin.integrator import Walk, follow
from dmlsm.sampling.target import State, Target, WarmUp
from dmlsm.sampling.whitening import Geometry, geometry_of, with_hyperparameters_held

# Steps in an iteration. In warm-up they must span an oscillation, to show a coordinate's mass.
_STEPS, _STEPS_IN_WARM_UP = 10, 20
# After warm-up, the curvature is measured and the terms take their own steps once in so many.
_PERIOD = 4
_FIRST_ROUNDS, _ROUNDS_IN_WARM_UP = 10, 1  # of power iteration
# Little friction lets slow directions travel far. In warm-up, more of it sheds the energy that the
# rising likelihood and the settling variances free. It is given at three shares of warm-up.
_FRICTION = (0.3, 0.5, 0.8), (1.0, 0.5, 0.1)
_EARLY = 0.3  # until this share the terms' own steps wait, as they would take heat for variance
# Shares of warm-up: the likelihood reaches full weight, and dimensions stop trading places, which
# would leave each with another's masses.
_TEMPERED, _ORDERED = 0.2, 0.5
_LEAST_STABLE, _ATTEMPTS = 1.7, 20


def transition(
    rng: np.random.Generator, target: Target, state: State, warm_up: WarmUp
) -> tuple[State, Draws]:
    geometry = geometry_of(target)
    position, shapes = targets.flattened(target, state, np.float32)
    is_first, is_tuning = "tuning" not in state, warm_up.iteration <= warm_up.length
    is_due = is_tuning or warm_up.iteration % _PERIOD == 1
    power = warm_up.inverse_temperature(_TEMPERED)
    with np.errstate(all="ignore"), target.density.gradient(shapes, power) as gradient:
        tuned = tuning.start(rng, geometry, position, gradient) if is_first else state["tuning"]
        if is_due:
            rounds = _FIRST_ROUNDS if is_first else _ROUNDS_IN_WARM_UP
            tuned = tuning.measure(tuned, position, gradient, geometry, rounds)
        if is_tuning or is_first:
            tuned = tuning.adapt_step(tuned, warm_up)
        elif is_due:
            tuned = tuning.shorten_step(tuned, warm_up)
        walk, has_diverged = _walk(rng, position, gradient, geometry, tuned, warm_up)
    if rate := tuning.learning_rate(warm_up):
        tuned = tuning.adapt_masses(tuned, walk, rate)
    if has_diverged:
        tuned = tuning.after_divergence(tuned)
    state = targets.with_position(target, state, walk.position)
    state["tuning"] = tuned | {"momentum": walk.momentum}
    if is_due and warm_up.share >= _EARLY:
        state = targets.refresh(rng, target, state, reorder=warm_up.share < _ORDERED)
    statistics = {
        "step_size": walk.size,
        "stability": tuned["step_size"] * tuned["frequency"],
        "diverging": has_diverged,
    }
    return state, {name: np.array(value, float) for name, value in statistics.items()}


def _walk(
    rng: np.random.Generator,
    position: NDArray,
    gradient: Gradient,
    geometry: Geometry,
    tuned: BlockState,
    warm_up: WarmUp,
) -> tuple[Walk, bool]:
    """A finished walk, and whether it had to start again with shorter steps."""
    count = _STEPS_IN_WARM_UP if warm_up.iteration <= warm_up.length else _STEPS
    size = min(float(tuned["step_size"]), _LEAST_STABLE / float(tuned["frequency"]))
    friction = float(np.interp(warm_up.share, *_FRICTION))
    rate, information = tuning.learning_rate(warm_up), tuned["information"]
    whitening = tuning.whitening_of(geometry, tuned)
    if warm_up.share < _TEMPERED:
        whitening = with_hyperparameters_held(whitening)
    for attempt in range(_ATTEMPTS):
        walk = Walk(
            position.copy(),
            tuned["momentum"].copy(),
            size / 2**attempt,
            friction,
            rng.integers(2**32, size=count),
            information * np.float32(1 - rate) if rate else information,
            rate / count,
            np.empty((count, len(geometry.globals)), np.float32),
        )
        if follow(walk, gradient, whitening):
            return walk, attempt > 0
    raise FloatingPointError("the gradient is not finite")
