"""One iteration: a trajectory of all coefficients, then each term's hyperparameters."""

from __future__ import annotations

import numpy as np

from dmlsm.run import Draws
from dmlsm.sampling import target as targets
from dmlsm.sampling.hmc import tuning
from dmlsm.sampling.hmc.leapfrog import Particle, follow
from dmlsm.sampling.prior import log_prior
from dmlsm.sampling.target import State, Target, WarmUp

# A fixed length would bring some directions back to where they began.
_STEPS = (12, 48)
_JITTER = (0.7, 1.0)
# Now and then the step is far shorter, or a chain would stick where the posterior is sharpest.
_CAREFUL_SHARE, _CAREFUL = 0.06, (0.05, 0.5)


def step(
    rng: np.random.Generator, target: Target, state: State, warm_up: WarmUp
) -> tuple[State, Draws]:
    position, shapes = targets.flattened(target, state)
    tuned = state.get("tuning") or tuning.start(target, position, shapes)
    heat, (gain, moving) = tuning.heat(warm_up), tuning.held_variances(target, state)
    mass = 1 + gain * tuned["information"]
    momentum = rng.standard_normal(len(position)) * np.sqrt(mass)
    particle = Particle(
        shapes, moving / mass, heat, position, momentum.copy(), np.zeros(len(position))
    )
    careful = warm_up.iteration > warm_up.length and rng.random() < _CAREFUL_SHARE
    size, count = float(tuned["step_size"]) * rng.uniform(*(_CAREFUL if careful else _JITTER)), int(rng.integers(*_STEPS))

    likelihood, energy = _energy(target, particle)
    follow(particle, target.circuit, size, count, target.parts)
    new_likelihood, new_energy = _energy(target, particle)
    error = new_energy - energy if np.isfinite(new_energy) else np.inf
    if error < rng.standard_exponential():
        state, likelihood = targets.with_position(target, state, position), new_likelihood

    state = targets.refresh(rng, target, state)
    if warm_up.iteration <= warm_up.length:
        with np.errstate(over="ignore", invalid="ignore"):
            mean_force = (particle.momentum - momentum) / (size * count)
            tuned = tuning.adapt(
                tuned,
                warm_up,
                error,
                (particle.squares / (2 * count + 1) - mean_force**2 - 1) / gain,
            )
    statistics = {
        "data_log_density": likelihood,
        "acceptance_rate": np.exp(-max(error, 0)),
        "step_size": size,
        "n_steps": count,
    }
    return state | {"tuning": tuned}, {k: np.array(v, float) for k, v in statistics.items()}


def _energy(target: Target, particle: Particle) -> tuple[float, float]:
    """The log likelihood and the Hamiltonian, both exact."""
    likelihood = targets.log_likelihood(target, particle.position)
    density = log_prior(particle.position, particle.shapes, target.circuit.scaling.chained)
    with np.errstate(over="ignore", invalid="ignore"):
        kinetic = particle.momentum @ (particle.inverse_mass * particle.momentum) / 2
        return likelihood, kinetic - density - particle.heat * likelihood
