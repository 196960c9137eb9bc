"""The check of a fast fit, whose chains are short and whose steps are never rejected.

It asks for means good to a fifth of a posterior standard deviation, for chains that have stopped
moving, and for a step that the dynamics can bear.
"""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.checks.verdict import RunLength, frozen_fault, higher_target
from dmlsm.summaries.mixing import measure

ERROR = 0.2  # the Monte Carlo error of a mean, in posterior standard deviations
ESS = round(ERROR**-2)
# An effective sample size of some tens is uncertain by a factor of two or three. So an error above
# ERROR is pointed out, and only one above this fails.
LARGEST_ERROR = 0.35
FEWEST_DRAWS = 20  # in each chain
STABILITY = 1.55  # halfway from where the step is tuned to where the dynamics blow up
RETRIED_SHARE = 0.2  # twice the most that healthy runs show
_SLOWEST_ESS = 5  # of the log likelihood, which follows the hyperparameters
_FALSE_ALARMS = 0.01  # how often chance may fail each test
_MARGIN, _LONGEST = 2, 20  # by which advice multiplies a run: beyond what seems needed, and at most
_USUAL_WARMUP, _USUAL_TARGET = 300, 0.9

CAVEAT = (
    "Intervals may be somewhat too narrow, and hyperparameters should not be quoted from a fast "
    "fit. For final results, use the exact method."
)


def obstacle(run: RunLength) -> str | None:
    """The verdict on a run that is too small to be checked, whatever its draws are."""
    if run.chains >= 2 and run.draws >= FEWEST_DRAWS:
        return None
    return (
        f"This approximate fit cannot be checked: that takes 2 chains of {FEWEST_DRAWS} draws, and "
        f"it has {run.chains} of {run.draws}. Treat the results as provisional, and leave chains "
        "and draws at their defaults."
    )


def shortfall(measures: xr.Dataset) -> NDArray:
    """How many times longer each quantity needs the chains to be, for its mean to be good."""
    return (ESS / measures["ess_bulk"].values).ravel()


def rhat_limit(n_quantity: int, chains: int) -> float:
    """The largest R-hat that chance explains among quantities with just enough effective draws.

    With m half chains of n effective draws each, R-hat² is about 1 + χ²(m - 1) / ((m - 1)(n - 1)).
    Each quantity gets two tries, in the bulk and folded, and Bonferroni's bound covers them all.
    More chains than two are taken to be as long as two would have to be.

    >>> round(rhat_limit(250, 2), 2)
    1.6
    """
    from scipy.special import chdtri

    freedom = 2 * chains - 1
    ratio = chdtri(freedom, _FALSE_ALARMS / (2 * n_quantity)) / freedom
    return math.sqrt(1 + ratio / (ESS / 4 - 1))


def drifting(series: NDArray) -> NDArray[np.bool_]:
    """Which of [quantity, chain, draw] began further from where they ended than chance explains.

    After Geweke (1992), the mean of the chains' first tenths is compared with that of their last
    halves, which have n effective draws and the standard deviation s. If a first tenth is worth
    just one draw, the difference over s √(1 / chains + 1 / n) is Student's t(n - 1). Ranks, and so
    R-hat, hide a start that is far off but brief.
    """
    from scipy.special import stdtrit

    n_quantity, n_chain, n_draw = series.shape
    early, late = series[..., : n_draw // 10], series[..., n_draw // 2 :]
    ess = np.fmax(measure(late)["ess_bulk"], _SLOWEST_ESS)
    error = late.std(axis=(1, 2), ddof=1) * np.sqrt(1 / n_chain + 1 / ess)
    limit = error * stdtrit(ess - 1, 1 - _FALSE_ALARMS / (2 * n_quantity))
    return (np.abs(early.mean(axis=(1, 2)) - late.mean(axis=(1, 2))) > limit) & (error > 0)


def judge(
    parts: Mapping[str, xr.Dataset], series: Mapping[str, NDArray], run: RunLength
) -> tuple[bool, str]:
    """Whether the fit passes, and the same in words.

    `parts` are measures of mixing, and `series` the draws in which to look for a trend.
    """
    if reason := obstacle(run):
        return False, reason
    if frozen := frozen_fault(np.concatenate([shortfall(part) for part in parts.values()])):
        return False, f"This fit is approximate. {frozen}"
    error, precision = _precision(parts, run)
    too_short = f"The chains are too short. {precision}" if error > LARGEST_ERROR else None
    movement = _trend(series, run) or _disagreement(parts, run) or too_short
    if faults := " ".join(filter(None, [_coarse_step(run), movement])):
        return False, f"This approximate fit fails its check. {faults} {CAVEAT}"
    return True, (
        f"This approximate fit passes its check: the {run.chains} chains have stopped moving and "
        f"agree, and their step is short enough. {precision} {CAVEAT}"
    )


def _coarse_step(run: RunLength) -> str | None:
    signs = []
    if run.stability is not None and not run.stability <= STABILITY:
        signs.append(f"its stability is {run.stability:.2f} (at most {STABILITY} is wanted)")
    if (share := (run.divergences or 0) / (run.chains * run.draws)) > RETRIED_SHARE:
        signs.append(
            f"{share:.0%} of the iterations were retried with a shorter one "
            f"(at most {RETRIED_SHARE:.0%} may be)"
        )
    if not signs:
        return None
    is_low = (run.target_accept or _USUAL_TARGET) < _USUAL_TARGET
    higher = _USUAL_TARGET if is_low else higher_target(run)
    remedy = f"Set target_accept to {higher}" if higher else "Use the exact method"
    if higher and run.warmup < _USUAL_WARMUP:
        remedy += f", and warmup to {_USUAL_WARMUP}"
    return f"The step is too coarse: {', and '.join(signs)}. {remedy}."


def _trend(series: Mapping[str, NDArray], run: RunLength) -> str | None:
    moving = [
        f"{count} of {len(draws)} {name}" if len(draws) > 1 else f"the {name}"
        for name, draws in series.items()
        if (count := drifting(draws).sum())
    ]
    if not moving:
        return None
    return (
        f"The chains are still moving: there is a trend in {' and in '.join(moving)}. "
        f"Set warmup to {_longer_warmup(run)}."
    )


def _disagreement(parts: Mapping[str, xr.Dataset], run: RunLength) -> str | None:
    rhats = {name: part["rhat"].values for name, part in parts.items()}
    limit = rhat_limit(sum(rhat.size for rhat in rhats.values()), run.chains)
    worst = max(rhats, key=lambda name: rhats[name].max())
    if (rhat := rhats[worst].max()) <= limit:
        return None
    return (
        f"The chains disagree, so they may be still moving: among the {worst}, R-hat reaches "
        f"{rhat:.2f}, and chance explains {limit:.2f}. Set warmup to {_longer_warmup(run)} and "
        f"draws to {4 * run.draws}. If they stay apart, try fewer dimensions."
    )


def _precision(parts: Mapping[str, xr.Dataset], run: RunLength) -> tuple[float, str]:
    """The largest of the kinds' root-mean-square errors, and the same in words.

    The error of a mean is 1 / √ESS standard deviations.
    """
    lacks = {name: shortfall(part).mean() for name, part in parts.items()}
    worst = max(lacks, key=lambda name: lacks[name])
    error = ERROR * math.sqrt(lacks[worst])
    if error <= ERROR:
        return (
            error,
            f"Chance moves a typical mean by at most {ERROR} posterior standard deviations.",
        )
    factor = math.ceil(min(_MARGIN * lacks[worst], _LONGEST))
    return error, (
        f"Chance moves the means of the {worst} by about {error:.2f} posterior standard "
        f"deviations. To bring that under {ERROR}, set draws to {run.draws * factor}, or keep "
        f"{run.draws} draws and set thin to {run.thin * factor}."
    )


def _longer_warmup(run: RunLength) -> int:
    """Twice all that has run, since even that was not seen to be enough."""
    return max(2 * (run.warmup + run.draws * run.thin), _USUAL_WARMUP)
