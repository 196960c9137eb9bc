"""One iteration: a few trajectories of all coordinates, and then the terms' own steps."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.run import Draws
from dmlsm.sampling import target as targets
from dmlsm.sampling.gradient.density import Density, Gradient
from dmlsm.sampling.hmc import tuning
from dmlsm.sampling.hmc.integrator import Particle, follow
from dmlsm.sampling.langevin import transition as langevin
from dmlsm.sampling.target import State, Target, WarmUp
from dmlsm.sampling.whitening import Whitening, geometry_of, rescale

# The slowest directions are spreads, such as variances, which wait for fresh momenta. So two short
# trajectories serve better than one of twice the length. Tuning the step size needs only one. With
# few coordinates a third costs little beside the work between iterations.
_TRAJECTORIES, _FEW_COORDINATES = 2, 20_000
# The least and the mean length of one, where the prior alone has a period of 2 pi. A fixed length
# would bring some directions back to where they began, so the excess is random and has a long tail:
# it is an exponential variable, capped and squared.
_LEAST, _MEAN, _CAP = 2.0, 5.0, 4
_SHORTEST_STEP = 0.1  # with shorter ones, the trajectory shrinks too
_JITTER = (0.9, 1.0)
# Now and then the step is far shorter, or a chain would stick where the posterior is sharpest.
_CAREFUL_SHARE, _CAREFUL = 0.05, (0.05, 0.5)
_DIVERGENT = 1000  # Stan's limit on the error in the energy


class _Point(NamedTuple):
    position: NDArray
    log_likelihood: float
    kinetic: float = 0.0


def transition(
    rng: np.random.Generator, target: Target, state: State, warm_up: WarmUp
) -> tuple[State, Draws]:
    if warm_up.iteration <= (part := tuning.approximate_part(warm_up)).length:
        return langevin.transition(rng, target, tuning.without_earlier_tuning(state), part)
    tuned, density = tuning.taken_over(rng, target, state), target.density
    whitening = Whitening(geometry_of(target), tuned["information"], tuned["root"])
    is_tuning, usual = warm_up.iteration <= warm_up.length, float(tuned["step_size"])
    jitter = _CAREFUL if not is_tuning and rng.random() < _CAREFUL_SHARE else _JITTER
    size = usual * rng.uniform(*jitter)
    number = 1 if is_tuning else _TRAJECTORIES + (len(whitening.information) < _FEW_COORDINATES)
    waits = np.minimum(rng.standard_exponential(number), _CAP)
    counts = [
        math.ceil(x / max(usual, _SHORTEST_STEP)) for x in _LEAST + waits**2 / 2 * (_MEAN - _LEAST)
    ]

    position, shapes = targets.flattened(target, state)
    point, errors = _Point(position, density.log_likelihood(position)), []
    with np.errstate(all="ignore"), density.gradient(shapes) as gradient:
        for count in counts:
            point, error = _trajectory(
                rng, point, density, shapes, gradient, whitening, size, count
            )
            errors.append(error)
    if is_tuning:
        tuned = tuning.adapt(tuned, warm_up, error)
    state = targets.with_position(target, state, point.position) | {"tuning": tuned}
    state = targets.refresh(rng, target, state)
    log_prior = density.log_prior(*targets.flattened(target, state))
    statistics = {
        "data_log_density": point.log_likelihood,
        "acceptance_rate": sum(math.exp(-max(error, 0)) for error in errors) / len(errors),
        "step_size": size,
        "n_steps": sum(counts),
        "diverging": max(errors) > _DIVERGENT,
        "energy": point.kinetic - point.log_likelihood - log_prior,
    }
    return state, {name: np.array(value, float) for name, value in statistics.items()}


def _trajectory(
    rng: np.random.Generator,
    point: _Point,
    density: Density,
    shapes: NDArray,
    gradient: Gradient,
    whitening: Whitening,
    size: float,
    count: int,
) -> tuple[_Point, float]:
    """The point that is kept, and the error in the exact energy of the white coordinates."""

    def energy(point: _Point) -> float:
        return point.kinetic - point.log_likelihood - density.log_prior(point.position, shapes)

    position, momentum = point.position.copy(), rng.standard_normal(len(point.position))
    start = point._replace(kinetic=float(momentum @ momentum) / 2)
    jacobian = -rescale(position, whitening, True)
    follow(Particle(position, momentum), gradient, whitening, size, count)
    jacobian += rescale(position, whitening, False)
    end = _Point(position, density.log_likelihood(position), float(momentum @ momentum) / 2)
    error = energy(end) - energy(start) + jacobian
    error = error if np.isfinite(error) else np.inf
    return end if error < rng.standard_exponential() else start, error
