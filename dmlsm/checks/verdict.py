"""The thresholds of convergence, and what to tell someone whose chains miss them.

The thresholds are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), Bayesian
Analysis 16.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

RHAT = 1.01
ESS_PER_CHAIN = 100
ALLOWED_SHARE = 0.05  # of the edges, that may miss the thresholds
DIVERGENT_SHARE = 0.01  # of the draws, whose transitions may have diverged
_FALSE_ALARMS = 0.05  # how often the worst of many well-mixed edges may exceed its limit
_FAR_APART = 1.1  # beyond this R-hat, nothing predicts how long the chains need
_MARGIN = 1.5  # a run that aims exactly at a threshold misses it every other time
_LONGEST = 20  # the most by which advice multiplies a run
_USUAL_DRAWS = 1000
_SHORTEST_WARMUP = 200  # in which the step size comes near its target
_HIGHER_TARGETS = (0.95, 0.99)


class RunLength(NamedTuple):
    """How long the chains are, and how their transitions went."""

    chains: int
    draws: int
    warmup: int
    thin: int
    divergences: int | None = None
    target_accept: float | None = None
    stability: float | None = None  # of a fast fit's step


def obstacle(run: RunLength) -> str | None:
    """The verdict on a run that is too small to show convergence, whatever its draws are."""
    faults, remedies = [], []
    if run.chains < 2:
        faults.append("a single chain has no other to be compared with")
        remedies.append("chains to 4")
    if run.draws < ESS_PER_CHAIN:
        faults.append(f"each chain needs at least {ESS_PER_CHAIN} draws but has {run.draws}")
        remedies.append(f"draws to {_USUAL_DRAWS}")
    if not faults:
        return None
    return (
        f"Convergence cannot be judged: {', and '.join(faults)}. "
        f"Treat the results as provisional, and set {' and '.join(remedies)}."
        + _on_divergences(run)
    )


def shortfall(measures: xr.Dataset, chains: int) -> np.ndarray:
    """How many times longer each quantity needs the chains to be. At most 1 meets the thresholds.

    The effective sample size grows in proportion to the length, and R-hat² - 1 falls likewise.
    """
    ess = np.minimum(measures["ess_bulk"].values, measures["ess_tail"].values)
    disagreement = (measures["rhat"].values ** 2 - 1) / (RHAT**2 - 1)
    return np.maximum(ESS_PER_CHAIN * chains / ess, disagreement).ravel()


def edge_rhat_limit(n_edge: int, chains: int) -> float:
    """The largest R-hat that chance explains among edges with just enough effective draws.

    With m half chains of n effective draws each, R-hat² is about 1 + χ²(m - 1) / ((m - 1) n).
    Each edge gets two tries, in the bulk and folded, and Bonferroni's bound covers them all.

    >>> round(edge_rhat_limit(200, 4), 3)
    1.041
    """
    from scipy.special import chdtri

    freedom = 2 * chains - 1
    return math.sqrt(
        1 + chdtri(freedom, _FALSE_ALARMS / (2 * n_edge)) / (freedom * ESS_PER_CHAIN / 2)
    )


def judge(parts: Mapping[str, xr.Dataset], edges: xr.Dataset, run: RunLength) -> tuple[bool, str]:
    """Whether the chains converged, and the same in words. All of `parts` have to pass."""
    if reason := obstacle(run):
        return False, reason
    fault = _mixing_fault(parts, edges, run)
    converged = fault is None and not _diverges_often(run)
    if converged:
        opening = (
            f"The {run.chains} chains have converged: they agree with each other, and they hold "
            "enough independent draws for means and credible intervals."
        )
    else:
        opening = fault or "The chains agree with each other, but cannot be said to have converged."
    return converged, opening + _on_divergences(run)


def higher_target(run: RunLength) -> float | None:
    """The next `target_accept` to try, if any is left."""
    return next((rate for rate in _HIGHER_TARGETS if rate > (run.target_accept or 0)), None)


def frozen_fault(shortfalls: np.ndarray) -> str | None:
    """The verdict if some quantities cannot be measured."""
    if not (frozen := int(np.isnan(shortfalls).sum())):
        return None
    return (
        f"The chains have not converged: {frozen} of the {shortfalls.size} "
        "quantities examined never change within a chain, or are not numbers. More draws "
        "will not help. Do not use the results, and try another seed or a simpler model."
    )


def _diverges_often(run: RunLength) -> bool:
    return (run.divergences or 0) > DIVERGENT_SHARE * run.chains * run.draws


def _on_divergences(run: RunLength) -> str:
    """The sentences that end a verdict, if any transition diverged."""
    if not run.divergences:
        return ""
    count = f" {run.divergences:,} of the {run.chains * run.draws:,} transitions diverged"
    if higher := higher_target(run):
        remedy = f"set target_accept to {higher}"
    else:
        remedy = "try a longer warmup, fewer dimensions or narrower priors"
    if run.warmup < _SHORTEST_WARMUP and higher:
        remedy += f", and warmup to {_USUAL_DRAWS}"
    if _diverges_often(run):
        return (
            f"{count} (at most {DIVERGENT_SHARE:.0%} may), so the chains may miss a part of the "
            f"posterior, however long they run. To mend that, {remedy}."
        )
    return (
        f"{count}, which is within the {DIVERGENT_SHARE:.0%} allowed. If a conclusion rests on "
        f"the far tails, {remedy}."
    )


def _mixing_fault(parts: Mapping[str, xr.Dataset], edges: xr.Dataset, run: RunLength) -> str | None:
    """What R-hat and the effective sample sizes show to be wrong, and the remedy."""
    parts = {**parts, "edges": edges}
    lacks = {name: shortfall(part, run.chains) for name, part in parts.items()}
    *strict, of_edges = lacks.values()
    if frozen := frozen_fault(np.concatenate([*strict, of_edges])):
        return frozen

    worst_edge, limit = float(edges["rhat"].max()), edge_rhat_limit(of_edges.size, run.chains)
    spared = int(ALLOWED_SHARE * of_edges.size)
    needed = max(
        np.concatenate(strict).max(),
        np.sort(of_edges)[-1 - spared],
        (worst_edge**2 - 1) / (limit**2 - 1),
    )
    if needed <= 1:
        return None

    rhat = max(float(part["rhat"].max()) for part in parts.values())
    ess = min(
        float(part[name].min()) for part in parts.values() for name in ("ess_bulk", "ess_tail")
    )
    *counts, last = (f"{(lack > 1).sum()} of {lack.size} {name}" for name, lack in lacks.items())
    return (
        f"The chains have not converged: {', '.join(counts)} and {last} examined miss the "
        "thresholds. "
        f"The largest R-hat is {rhat:.3f} (at most {RHAT} is wanted), and the smallest effective "
        f"sample size is {int(ess)} (at least {ESS_PER_CHAIN * run.chains}). "
        + _advice(run, needed, rhat)
    )


def lengthening(run: RunLength, needed: float) -> tuple[int, str]:
    """By how much to multiply a run whose shortfall is `needed`, and the setting that does so."""
    factor = math.ceil(min(_MARGIN * needed, _LONGEST))
    setting = f"set draws to {run.draws * factor}"
    if run.draws >= _USUAL_DRAWS:
        setting += f", or thin to {run.thin * factor} to keep the fit the same size"
    return factor, setting


def _advice(run: RunLength, needed: float, rhat: float) -> str:
    factor, setting = lengthening(run, needed)
    if rhat <= _FAR_APART:
        return f"Run the chains about {factor} times as long: {setting}."
    return (
        f"The chains are far apart, so do not rely on the results. Run them at least {factor} "
        f"times as long: {setting}, and warmup to {max(run.warmup * factor, _USUAL_DRAWS)}. "
        "If they stay apart, try fewer dimensions."
    )
