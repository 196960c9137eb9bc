"""Write the reference posteriors for each kind of tie that the tests compare against.

    python benchmarks/numpyro_reference.py tests/data [case ...]

Each model is written from its definition and sampled with NUTS. Nothing of dmlsm is imported. A
table has the data, and the posterior of each cell's predictor and each learned number's logarithm.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
from jax.scipy.special import log_ndtr
from numpyro.diagnostics import effective_sample_size, split_gelman_rubin
from numpyro.infer import MCMC, NUTS

N_LAYER, TIMES, N_ACTOR, N_DIM = 2, np.array([0.0, 1.0, 3.0]), 5, 2
# a1 and a2. With counts, NUTS diverges unless the prior of the positions has light tails.
FOR_COUNTS, FOR_TIES = (10.0, 8.0), (4.0, 3.0)
RANK = np.array([-1.0, 0.5, 0.0, 1.5, -0.5])  # a trait of each actor
WARMUP, DRAWS = 500, 6000
LAG = np.abs(TIMES[:, None] - TIMES)


def normal(name: str, *shape: int) -> jax.Array:
    return numpyro.sample(name, dist.Normal().expand(shape))


def paths(name: str, covariance: np.ndarray, *shape: int) -> jax.Array:
    """[*shape, time]"""
    return normal(name, *shape, len(TIMES)) @ np.linalg.cholesky(covariance).T


def learned(name: str, low: float, high: float) -> jax.Array:
    return jnp.exp(numpyro.sample(f"log {name}", dist.Uniform(np.log(low), np.log(high))))


def positions(name: str, a: tuple[float, float], *shape: int) -> jax.Array:
    """[*shape, actor, dim, time], under the multiplicative gamma prior."""
    delta = numpyro.sample(f"{name} delta", dist.Gamma(np.array([a[0]] + [a[1]] * (N_DIM - 1))))
    unit = paths(name, np.exp(-0.1 * LAG**2), *shape, N_ACTOR, N_DIM)
    return unit / jnp.sqrt(jnp.cumprod(delta))[:, None]


def mutual(a: tuple[float, float] = FOR_COUNTS) -> jax.Array:
    """The terms that are the same both ways round, [layer, actor, partner, time]."""
    effects, x = additive(), positions("position", a)
    return effects + jnp.einsum("vrt,urt->vut", x, x)


def additive() -> jax.Array:
    """Few terms, for a test of a likelihood that is quick to run."""
    baseline = paths("baseline", np.exp(-0.2 * LAG**2))
    sociality = paths("sociality", 0.3 * np.exp(-LAG / 2), N_LAYER, N_ACTOR)
    return baseline + sociality[:, :, None] + sociality[:, None]


def directed() -> jax.Array:
    out, into = paths("roles", 0.3 * np.exp(-LAG / 2), 2, N_LAYER, N_ACTOR)
    x, y = positions("directed position", FOR_TIES, 2)
    both = jnp.tril(normal("pair", N_ACTOR, N_ACTOR), -1)
    both *= jnp.sqrt(learned("shared_pair_effect_constant_variance", 0.1, 4))
    one_way = normal("ordered pair", N_ACTOR, N_ACTOR)
    one_way *= jnp.sqrt(learned("shared_directed_pair_effect_constant_variance", 0.1, 4))
    constant = both + both.T + one_way + normal("rank", 1) * RANK[:, None]
    moving = out[:, :, None] + into[:, None] + jnp.einsum("vrt,urt->vut", x, y)
    return mutual(FOR_TIES) + moving + constant[..., None]


def rounded_gaussian(eta: jax.Array, y: np.ndarray) -> jax.Array:
    """The count is y if log y <= z < log(y + 1), for z ~ N(eta, variance)."""
    sd = jnp.sqrt(learned("noise_variance", 0.3, 10))
    low, high = (np.log(np.maximum(y, 1)) - eta) / sd, (np.log(y + 1) - eta) / sd
    upper, lower = (log_ndtr(jnp.where(low > 0, -a, b)) for a, b in ((low, high), (high, low)))
    # For y = 0 the stand-in bounds coincide, so the logarithm is kept away from zero there.
    between = upper + jnp.log1p(-jnp.exp(jnp.where(y == 0, -1, lower - upper)))
    return jnp.where(y == 0, log_ndtr(high), between)


def negative_binomial(eta: jax.Array, y: np.ndarray) -> jax.Array:
    return dist.NegativeBinomial2(jnp.exp(eta), learned("count_shape", 0.02, 50)).log_prob(y)


def hurdle_negative_binomial(eta: jax.Array, y: np.ndarray) -> jax.Array:
    mean = learned("count_amount", 0.1, 30) * jnp.exp(learned("count_slope", 0.02, 2) * eta)
    mean = 1 / (1 / mean + 1 / learned("count_ceiling", 2, 50))
    excess = dist.NegativeBinomial2(mean, 1 / learned("noise_variance", 0.02, 50))
    return bernoulli(eta, y > 0) + jnp.where(y > 0, excess.log_prob(np.maximum(y - 1, 0)), 0)


def exposed(eta: jax.Array, y: np.ndarray, exposure: np.ndarray) -> jax.Array:
    return negative_binomial(eta + np.log(exposure / np.median(exposure)), y)


def binomial(eta: jax.Array, y: np.ndarray, exposure: np.ndarray) -> jax.Array:
    return dist.Binomial(exposure, logits=eta).log_prob(y)


def bernoulli(eta: jax.Array, y: np.ndarray) -> jax.Array:
    return dist.Bernoulli(logits=eta).log_prob(y)


def gaussian(eta: jax.Array, y: np.ndarray) -> jax.Array:
    sd = learned("noise_sd", 0.01 * y.std(), 2 * y.std())
    return dist.Normal(y.mean() + y.std() / 3 * eta, sd).log_prob(y)


def student_t(eta: jax.Array, y: np.ndarray) -> jax.Array:
    """With a location of 100 and a spread of 30."""
    df, scale = learned("degrees_of_freedom", 1.5, 100), learned("noise_scale", 0.3, 60)
    return dist.StudentT(df, 100 + 10 * eta, scale).log_prob(y)


def hurdle(eta: jax.Array, y: np.ndarray) -> jax.Array:
    usual = np.exp(np.log(y[y > 0]).mean())
    growth = ((1 + jax.nn.softplus(eta)) / (1 + np.log(2))) ** learned("amount_power", 0.05, 8)
    mean = learned("amount_mean", usual / 1e4, usual * 1e4) * growth
    shape = learned("amount_shape", 0.05, 100)
    amount = dist.Gamma(shape, shape / mean).log_prob(np.where(y > 0, y, 1))
    return bernoulli(eta, y > 0) + jnp.where(y > 0, amount, 0)


def ordinal(eta: jax.Array, y: np.ndarray) -> jax.Array:
    """The levels run from -1 to 3, and the second cut point is 0."""
    a, b, c = (learned(f"cutpoint_gap_{k}", 0.01, 40) for k in (1, 2, 3))
    return dist.OrderedLogistic(eta, jnp.array([-a, 0, b, b + c])).log_prob(y.astype(int) + 1)


# Each of these turns counts into columns of the table. A likelihood gets all columns but `edge` as
# keywords, so an exposure is one more.
def as_values(rng: np.random.Generator, counts: np.ndarray) -> dict[str, np.ndarray]:
    return {"edge": np.round(90 + 10 * np.log1p(counts) + 3 * rng.standard_t(3, len(counts)), 1)}


def as_amounts(rng: np.random.Generator, counts: np.ndarray) -> dict[str, np.ndarray]:
    return {"edge": np.round(counts * rng.uniform(3, 9, len(counts)), 1)}


def as_levels(rng: np.random.Generator, counts: np.ndarray) -> dict[str, np.ndarray]:
    return {"edge": np.searchsorted([0, 1, 2, 5], counts) - 1 + 0 * counts}


def as_scans(rng: np.random.Generator, counts: np.ndarray) -> dict[str, np.ndarray]:
    scans = rng.integers(1, 9, len(counts))
    return {"edge": np.minimum(counts, scans), "exposure": scans}


def some_data(is_directed: bool, counts: bool) -> pd.DataFrame:
    """Overdispersed counts from none of the models, with a tenth of the cells unobserved."""
    rng = np.random.default_rng(1)
    k, t, v, u = np.indices((N_LAYER, len(TIMES), N_ACTOR, N_ACTOR)).reshape(4, -1)
    out, into = rng.normal(0, 0.8, (2, N_ACTOR))
    rate = np.exp(out[v] + (into if is_directed else out)[u] + rng.normal(0, 1.2, len(v)) - t / 3)
    y = rng.poisson(rate)
    edge = np.where(rng.random(len(y)) < 0.1, np.nan, y if counts else y > 0)
    columns = {"layer": k + 1, "time": TIMES[t], "actor": v + 1, "partner": u + 1, "edge": edge}
    return pd.DataFrame(columns)[v != u if is_directed else v > u]


def reference(
    terms: Callable, likelihood: Callable, recode: Callable | None = None
) -> pd.DataFrame:
    cells = some_data(terms is directed, likelihood is not bernoulli)
    columns = recode(np.random.default_rng(2), cells["edge"].to_numpy()) if recode else {}
    cells = cells.assign(**columns)
    k, v, u = cells[["layer", "actor", "partner"]].to_numpy().T - 1
    t, y = TIMES.searchsorted(cells["time"]), cells["edge"].to_numpy()
    seen = ~np.isnan(y)
    others = {name: column[seen] for name, column in columns.items() if name != "edge"}

    def model() -> None:
        eta = numpyro.deterministic("predictor", terms()[k, v, u, t])
        numpyro.factor("data", likelihood(eta[seen], y[seen], **others).sum())

    mcmc = MCMC(
        NUTS(model, target_accept_prob=0.95),
        num_warmup=WARMUP,
        num_samples=DRAWS,
        progress_bar=False,
    )
    mcmc.run(jax.random.key(1))
    found = mcmc.get_samples(group_by_chain=True)
    numbers = [name for name in found if name.startswith("log ")]
    draws = np.dstack([found[name] for name in ("predictor", *numbers)])
    print(
        f"{terms.__name__} {likelihood.__name__}: R-hat {split_gelman_rubin(draws).max():.4f},",
        f"{mcmc.get_extra_fields()['diverging'].sum()} divergent trajectories",
    )
    named = pd.DataFrame({"number": [name.removeprefix("log ") for name in numbers]})
    sd = draws.std(axis=(0, 1))
    return pd.concat([cells, named]).assign(
        mean=draws.mean(axis=(0, 1)), sd=sd, mcse=sd / np.sqrt(effective_sample_size(draws))
    )


CASES = {
    "rounded_gaussian": (mutual, rounded_gaussian),
    "negative_binomial": (mutual, negative_binomial),
    "directed": (directed, bernoulli),
    "hurdle_negative_binomial": (additive, hurdle_negative_binomial),
    "exposed": (additive, exposed, as_scans),
    "binomial": (additive, binomial, as_scans),
    "gaussian": (additive, gaussian, as_values),
    "student_t": (additive, student_t, as_values),
    "hurdle": (additive, hurdle, as_amounts),
    "ordinal": (additive, ordinal, as_levels),
}

if __name__ == "__main__":
    numpyro.enable_x64()
    for name in sys.argv[2:] or CASES:
        path = Path(sys.argv[1]) / f"{name}_reference.csv"
        reference(*CASES[name]).to_csv(path, index=False, float_format="%.4g")
