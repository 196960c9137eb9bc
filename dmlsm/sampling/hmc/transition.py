"""One iteration: a trajectory of all coordinates, and then the terms' own steps."""

import numpy as np
from numpy.typing import NDArray

from dmlsm.run import Draws
from dmlsm.sampling import target as targets
from dmlsm.sampling.hmc import tuning
from dmlsm.sampling.hmc.integrator import Particle, follow
from dmlsm.sampling.target import State, Target, WarmUp

# The least and the mean number of steps. A fixed length would bring some directions back to where
# they began. Most directions need only a short trajectory, but slow ones gain with the square of
# its length, so the excess has a long tail: it is an exponential variable, capped and squared.
_STEPS, _CAP = (10, 24), 4
# Hyperparameters move along narrow ridges, which takes longer.
_STEPS_IF_LEARNING = (34, 50)
_JITTER = (0.9, 1.0)
# Now and then the step is far shorter, or a chain would stick where the posterior is sharpest.
_CAREFUL_SHARE, _CAREFUL = 0.05, (0.05, 0.5)
_DIVERGENT = 1000  # Stan's limit on the error in the energy


def transition(
    rng: np.random.Generator, target: Target, state: State, warm_up: WarmUp
) -> tuple[State, Draws]:
    position, shapes = targets.flattened(target, state)
    tuned = state.get("tuning") or tuning.start(target, position, shapes)
    gain, moving = tuning.held_variances(target, state, len(position))
    mass = tuning.mass(target, gain * tuned["information"])
    is_tuning = warm_up.iteration <= warm_up.length
    momentum = rng.standard_normal(len(position)) * np.sqrt(mass)
    particle = Particle(moving / mass, position, momentum.copy(), np.zeros(len(mass)))
    density, power = target.density, warm_up.inverse_temperature(tuning.TEMPERED)
    jitter = _CAREFUL if not is_tuning and rng.random() < _CAREFUL_SHARE else _JITTER
    size = float(tuned["step_size"]) * rng.uniform(*jitter)

    least, mean = _STEPS_IF_LEARNING if len(density.tables.scaling.ranges) else _STEPS
    count = least + int(min(rng.standard_exponential(), _CAP) ** 2 / 2 * (mean - least))

    likelihood = density.log_likelihood(position)

    def energy(momentum: NDArray, position: NDArray, shapes: NDArray, likelihood: float) -> float:
        """The exact Hamiltonian."""
        kinetic = momentum @ (particle.inverse_mass * momentum) / 2
        return kinetic - density.log_prior(position, shapes) - power * likelihood

    with np.errstate(all="ignore"), density.gradient(shapes, power) as gradient:
        before = energy(momentum, position, shapes, likelihood)
        follow(particle, gradient, size, count)
        proposed = density.log_likelihood(position)
        error = energy(particle.momentum, position, shapes, proposed) - before
        error = error if np.isfinite(error) else np.inf
        if is_tuning:
            mean_gradient = (particle.momentum - momentum) / (size * count)
            curvature = particle.squares / (2 * count + 1) - mean_gradient**2
            tuned = tuning.adapt(tuned, warm_up, error, (curvature - 1) / gain)
    if error < rng.standard_exponential():
        state, likelihood = targets.with_position(target, state, position), proposed
        momentum = particle.momentum
    state = targets.refresh(rng, target, state | {"tuning": tuned})
    statistics = {
        "data_log_density": likelihood,
        "acceptance_rate": np.exp(-max(error, 0)),
        "step_size": size,
        "n_steps": count,
        "diverging": error > _DIVERGENT,
        "energy": energy(momentum, *targets.flattened(target, state), likelihood),
    }
    return state, {name: np.array(value, float) for name, value in statistics.items()}
