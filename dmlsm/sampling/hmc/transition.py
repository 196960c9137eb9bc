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
from dmlsm.sampling.hmc.ranking import Ranking, log_chance, ranking_of, rearranged
from dmlsm.sampling.langevin import transition as langevin
from dmlsm.sampling.target import State, Target, WarmUp
from dmlsm.sampling.whitening import Whitening, geometry_of, rescale

# The slowest directions are spreads, such as variances, which wait for fresh momenta. So several
# short trajectories serve better than one long one. Tuning the step size needs only one. These are
# their number and their mean length, where the prior alone has a period of 2 pi. A small network
# can afford what it takes to pass between the modes of its positions in a run of the usual length.
_USUAL, _SMALL, _FEW_COORDINATES = (2, 4.0), (3, 5.0), 20_000
# A fixed length would bring some directions back to where they began. So its excess over the least
# is random and has a long tail: it is an exponential variable, capped and squared.
_LEAST, _CAP = 2.0, 4
_SHORTEST_STEP = 0.15  # with shorter ones, the trajectory shrinks too
_JITTER = (0.9, 1.0)
# Now and then the step is far shorter, or a chain would stick where the posterior is sharpest.
_CAREFUL_SHARE, _CAREFUL = 0.05, (0.05, 0.5)
# The share of their momenta that the hyperparameters keep from one trajectory to the next, so that
# they go on along a ridge (Horowitz, 1991). A rejection turns them back.
_PERSISTENCE = 0.9
_DIVERGENT = 1000  # Stan's limit on the error in the energy


class _Point(NamedTuple):
    position: NDArray
    log_likelihood: float
    carried: NDArray  # the momenta of the hyperparameters
    kinetic: float = 0.0


class _Dynamics(NamedTuple):
    """What stays as it is during the trajectories of one iteration."""

    density: Density
    shapes: NDArray
    gradient: Gradient
    ranking: Ranking
    whitening: Whitening


def transition(
    rng: np.random.Generator, target: Target, state: State, warm_up: WarmUp
) -> tuple[State, Draws]:
    if warm_up.iteration <= (part := tuning.approximate_part(warm_up)).length:
        return langevin.transition(rng, target, tuning.without_earlier_tuning(state), part)
    tuned, density = tuning.taken_over(rng, target, state), target.density
    position, shapes = targets.flattened(target, state)
    ranking = ranking_of(target, position, rng)
    by_rank = Whitening(geometry_of(target), tuned["information"], tuned["root"])
    whitening = rearranged(target, by_rank, ranking.order.argsort())
    is_tuning, usual = warm_up.iteration <= warm_up.length, float(tuned["step_size"])
    jitter = _CAREFUL if not is_tuning and rng.random() < _CAREFUL_SHARE else _JITTER
    size = usual * rng.uniform(*jitter)
    number, mean = _SMALL if len(whitening.information) < _FEW_COORDINATES else _USUAL
    waits = np.minimum(rng.standard_exponential(1 if is_tuning else number), _CAP)
    lengths = _LEAST + waits**2 / 2 * (mean - _LEAST)
    counts = [math.ceil(length / max(usual, _SHORTEST_STEP)) for length in lengths]

    carried = tuned.get("carried", rng.standard_normal(len(position) - len(whitening.information)))
    point, errors = _Point(position, density.log_likelihood(position), carried), []
    with np.errstate(all="ignore"), density.gradient(shapes) as gradient:
        dynamics = _Dynamics(density, shapes, gradient, ranking, whitening)
        for count in counts:
            point, error = _trajectory(rng, point, dynamics, size, count)
            errors.append(error)
    if is_tuning:
        tuned = tuning.adapt(tuned, warm_up, error)
    state = targets.refresh(rng, target, targets.with_position(target, state, point.position))
    state["tuning"] = tuned | {"carried": point.carried}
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
    rng: np.random.Generator, point: _Point, dynamics: _Dynamics, size: float, count: int
) -> tuple[_Point, float]:
    """The point that is kept, and the error in the exact energy of the white coordinates."""
    density, shapes, gradient, ranking, whitening = dynamics

    def energy(point: _Point) -> float:
        of_ranking = log_chance(point.position, ranking, np.zeros(len(shapes), np.float32))
        of_prior = density.log_prior(point.position, shapes)
        return point.kinetic - point.log_likelihood - of_prior - of_ranking

    position, momentum = point.position.copy(), rng.standard_normal(len(point.position))
    carried = momentum[len(whitening.information) :]
    carried[:] = _PERSISTENCE * point.carried + math.sqrt(1 - _PERSISTENCE**2) * carried
    start = point._replace(carried=-carried, kinetic=float(momentum @ momentum) / 2)
    jacobian = -rescale(position, whitening, True)
    follow(Particle(position, momentum, ranking), gradient, whitening, size, count)
    jacobian += rescale(position, whitening, False)
    kinetic = float(momentum @ momentum) / 2
    end = _Point(position, density.log_likelihood(position), carried.copy(), kinetic)
    error = energy(end) - energy(start) + jacobian
    error = error if np.isfinite(error) else np.inf
    return end if error < rng.standard_exponential() else start, error
