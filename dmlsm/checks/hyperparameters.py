"""Which hyperparameters may be quoted. They mix more slowly than the predictions they serve."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.checks.verdict import ESS_PER_CHAIN, RHAT, RunLength, lengthening, obstacle, shortfall
from dmlsm.model.learned import Learned
from dmlsm.summaries.mixing import measure
from dmlsm.summaries.parameters import hyperparameter_draws

_END = 0.1  # the share of a prior that lies beside each bound
_CROWDED = 1 / 3  # the share of the draws that must lie there
_CHANCE = 3  # standard errors, by which that share must also exceed the prior's
_GAP = 0.2  # as for a normal posterior whose peak is 1.6 standard deviations inside the bound
_MOST_NAMED = 5


def pressed_bound(draws: NDArray, prior: Learned, ess: float) -> str:
    """Which bound cuts the posterior off: "lower", "upper", or "" for neither.

    The draws must crowd into the prior's outer tenth, as they would not if the data were silent.
    They must also reach the bound, as a narrow peak beside it does not: the 5% quantile of their
    distances from it is then small beside the median.
    """
    place = np.log(draws.astype(float) / prior.low) / math.log(prior.high / prior.low)
    by_chance = _END + _CHANCE * math.sqrt(_END * (1 - _END) / ess)
    for bound, distance in {"lower": place.clip(0), "upper": (1 - place).clip(0)}.items():
        share, (near, median) = np.mean(distance < _END), np.quantile(distance, (0.05, 0.5))
        if share > _CROWDED and share > by_chance and near <= _GAP * median:
            return bound
    return ""


def judge(
    fit: xr.DataTree, run: RunLength, kinds: Sequence[str], converged: bool, approximate: bool
) -> tuple[pd.DataFrame | None, str | None]:
    """A row for each hyperparameter and, in words, what may be quoted. None if there are none.

    `converged` is the verdict on the predictions, whose `kinds` are named in the plural.
    """
    if not (found := hyperparameter_draws(fit)):
        return None, None
    draws = np.array([series.values for _, series in found.values()])
    measures = xr.Dataset({k: ("row", v) for k, v in measure(draws).items()})
    table = pd.DataFrame({"name": list(found), **{str(k): v.values for k, v in measures.items()}})
    table["shortfall"] = shortfall(measures, run.chains)
    priors = {name: prior for name, (prior, _) in found.items()}
    table["bound"] = list(map(pressed_bound, draws, priors.values(), table["ess_bulk"]))
    is_sound = converged and not approximate
    table["quotable"] = (table["shortfall"] <= 1) & (table["bound"] == "") & is_sound

    if not converged:
        words = ["Quote no result yet, and no hyperparameter."]
    else:
        words = [f"The {_listed(kinds)} may be quoted{', as approximate' * approximate}."]
    if approximate:
        words.append(_on_fast(table))
    elif not obstacle(run):
        words += [_on_quotable(table)] * converged + _on_mixing(table, run)
    if converged:  # chains that are still on their way may crowd anywhere
        words += _on_bounds(table, priors)
    return table, " ".join(words)


def _on_quotable(table: pd.DataFrame) -> str:
    count, total = int(table["quotable"].sum()), len(table)
    if total == 1:
        return f"So may {table['name'][0]}." if count else "The hyperparameter may not."
    if not count:
        return f"The {total} hyperparameters may not."
    return f"So may {'all' if count == total else f'{count} of the'} {total} hyperparameters."


def _on_fast(table: pd.DataFrame) -> str:
    ess = table["ess_bulk"].fillna(0)
    return (
        "Hyperparameters may not be quoted from a fast fit, which gives them few effective draws "
        f"and may bias them: here the median has {int(ess.median())}, and the slowest "
        f"{int(ess.min())}. For them, use the exact method."
    )


def _on_mixing(table: pd.DataFrame, run: RunLength) -> list[str]:
    words = []
    if len(frozen := table[table["shortfall"].isna()]):
        words.append(
            f"More draws will not help {_listed(frozen['name'])}, whose draws never change within "
            "a chain or are not numbers. Try another seed."
        )
    if len(slow := table[table["shortfall"] > 1].sort_values("shortfall", ascending=False)):
        factor, setting = lengthening(run, needed := slow["shortfall"].max())
        named = (
            f"{name} (R-hat {rhat:.3f}, ESS {int(min(bulk, tail))})"
            for name, rhat, bulk, tail in slow[["name", "rhat", "ess_bulk", "ess_tail"]].values
        )
        words.append(
            f"The chains are too short for {_listed(named)}: quoting takes an R-hat of at most "
            f"{RHAT} and an effective sample size (ESS) of {ESS_PER_CHAIN * run.chains}. For that, "
            f"run them {'at least' if factor < needed else 'about'} {factor} times as long: "
            f"{setting}."
        )
    return words


def _on_bounds(table: pd.DataFrame, priors: dict[str, Learned]) -> list[str]:
    words = []
    for bound, side, reading in (("upper", "high", "large"), ("lower", "low", "small")):
        if names := list(table["name"][table["bound"] == bound]):
            named = (f"{name} ({getattr(priors[name], side):g})" for name in names)
            words.append(
                f"The prior's {bound} bound cuts off {_listed(named)}, so say only that "
                f"{'it is' if len(names) == 1 else 'they are'} {reading}."
            )
    if words:
        words.append(
            "More draws do not change that. To get a value, or to see whether the predictions "
            "depend on a bound, refit with a wider Learned(low, high)."
        )
    return words


def _listed(names: Iterable[str]) -> str:
    items = list(names)
    if len(items) > _MOST_NAMED + 1:
        items[_MOST_NAMED:] = [f"{len(items) - _MOST_NAMED} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
