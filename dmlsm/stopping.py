"""When a run may stop, and what to say of one that stopped short."""

import json
import math
import re
import sys
from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.checks.approximation import RETRIED_SHARE, STABILITY
from dmlsm.checks.convergence import ConvergenceWarning, Diagnostics, diagnose
from dmlsm.checks.verdict import DIVERGENT_SHARE
from dmlsm.fit import is_partial
from dmlsm.network.notices import warn_caller
from dmlsm.sampling.running.control import LONGEST, Finding

_EARLIER = 2 / 3  # the share of the draws that must pass on their own
_FAR_BEYOND = 2  # times the allowed share of divergences, from which no longer run comes back
# pandas reads more, but takes "1,5h" for 15 hours.
_DURATION = re.compile(r"(\d+(\.\d+)? *[A-Za-z]+ *)+|\d+:\d\d:\d\d")


def seconds_of(max_time: Any) -> float | None:
    if max_time is None:
        return None
    try:
        is_duration = isinstance(max_time, str) and _DURATION.fullmatch(max_time.strip())
        if is_duration or isinstance(max_time, timedelta | np.timedelta64):
            seconds = pd.Timedelta(max_time).total_seconds()
        else:
            is_number = isinstance(max_time, Real | str) and not isinstance(max_time, bool)
            seconds = float(max_time) if is_number else math.nan
    except (ValueError, OverflowError):
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise ValueError(
            "max_time must be a positive number of seconds, or a duration such as '90s', '10min' "
            f"or '2h', but it is {max_time!r}. For no limit, leave it out."
        )
    return seconds


def assess(fit: xr.DataTree) -> tuple[Finding, str]:
    """What the draws so far say about going on, and the same as a line of progress.

    Among many checks, one may pass by luck. So the first two thirds of the draws have to pass too,
    which makes the run half as long again as one that was seen to be enough.
    """
    found, draws = diagnose(fit), fit["posterior"].sizes["draw"]
    if not found.converged:
        finding = Finding.FAULTY if _is_faulty(fit, found) else Finding.TOO_SHORT
        words = "more draws will not help" if finding is Finding.FAULTY else "not yet converged"
    elif diagnose(fit.isel(draw=slice(math.ceil(_EARLIER * draws)))).converged:
        finding, words = Finding.CONVERGED, "passes its check" if found.approximate else "converged"
    else:
        finding, words = Finding.TOO_SHORT, "passes, to be confirmed"
    return finding, (
        f"after {draws * _settings(fit)['thin']:,} iterations past warm-up: {words} (R-hat up to "
        f"{found.table['rhat'].max():.3f}, bulk ESS from {found.table['ess_bulk'].min():,.0f})."
    )


def _is_faulty(fit: xr.DataTree, found: Diagnostics) -> bool:
    """Whether chains are frozen, or their steps far too long."""
    stats = fit["sample_stats"].dataset
    allowed = RETRIED_SHARE if found.approximate else DIVERGENT_SHARE
    return bool(
        found.table["ess_bulk"].isna().any()
        or (found.divergences or 0) > _FAR_BEYOND * allowed * stats["lp"].size
        or ("stability" in stats and stats["stability"].median("draw").max() > STABILITY)
    )


def is_interrupted(fit: xr.DataTree) -> bool:
    """Whether Ctrl-C stopped the run that just returned this fit."""
    return is_partial(fit) and "stopped_by" not in fit.attrs


def usable(fit: xr.DataTree, resumable: bool) -> xr.DataTree:
    """Return `fit`, unless its run was interrupted, or ran out of time before it had draws."""
    if is_interrupted(fit):
        raise KeyboardInterrupt
    if not fit["posterior"].sizes["draw"]:
        raise TimeoutError(_account(fit, resumable))
    return fit


def tell_if_short(fit: xr.DataTree, resumable: bool, progress: bool) -> bool:
    """Whether the run fell short of what was asked. If so, say how, along with its verdict."""
    if (story := _account(fit, resumable)) is None:
        return False
    if is_interrupted(fit) or not fit["posterior"].sizes["draw"]:
        warn_caller(story, ConvergenceWarning)
    elif not (found := diagnose(fit)).converged or fit.attrs.get("stopped_by") == "limit":
        warn_caller(f"{story} {found.verdict}", ConvergenceWarning)
    elif progress:
        print(story, found.verdict, file=sys.stderr, flush=True)
    return True


def _account(fit: xr.DataTree, resumable: bool) -> str | None:
    """Why a run fell short of what was asked, and how to get more. None if it did not."""
    settings, draws = _settings(fit), fit["posterior"].sizes["draw"]
    resume = (
        "The same call resumes it." if resumable else "With store=, a stopped run can be resumed."
    )
    if is_interrupted(fit):
        wanted = "" if settings.get("asked_draws") == "auto" else f" of {settings['draws']:,}"
        return (
            f"Sampling was interrupted. The fit is partial: each chain has {draws:,}{wanted} "
            f"draws. {resume}"
        )
    sentences = []
    match fit.attrs.get("stopped_by"):
        case "max_time":
            kept = f"with {draws:,} draws in each chain" if draws else "and the fit has no draws"
            sentences = [
                f"Sampling stopped at max_time, after {settings['max_time']:,g} seconds, {kept}.",
                resume if resumable else f"For more, raise max_time. {resume}",
            ]
        case "limit":
            sentences = [
                f"draws='auto' gave up after {draws * settings['thin']:,} iterations past warm-up, "
                f"at its limit of {LONGEST} times the usual length, before convergence was "
                "confirmed. With max_time it goes on for as long as that allows."
            ]
        case "fault":
            sentences = ["draws='auto' gave up, because a longer run would not converge either."]
    if "asked_warmup" in settings:
        sentences.append(
            f"To fit max_time, warm-up was shortened from {settings['asked_warmup']:,} to "
            f"{settings['warmup']:,} iterations."
            + " The store keeps that length: a full warm-up takes a new one."
            * resumable
        )
    return " ".join(sentences) or None


def _settings(fit: xr.DataTree) -> dict[str, Any]:
    return json.loads(fit.attrs["settings"])
