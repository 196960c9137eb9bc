"""What outbreaks show, with the posterior's uncertainty apart from the chance of an epidemic."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import finite, proportion
from dmlsm.epidemics.population import trait
from dmlsm.epidemics.result import by_scenario
from dmlsm.network import pairs_of
from dmlsm.network.labels import TRAIT_PREFIX

_ENDS = ("lower", "upper")


def summarize_outbreak(
    result: xr.Dataset, *, by: str | None = None, large: float = 0.1, prob: float = 0.9
) -> pd.DataFrame:
    """A table of what to expect of an outbreak, and of how scenarios differ from the first.

    The runs' variance is split by a nested analysis of variance. The part between posterior draws
    is uncertainty about who meets whom, on fitted or forecast days. The rest is chance: which ties
    occur, who brings the infection in, and who catches it.

    Parameters
    ----------
    result
        From `outbreak`.
    by
        A trait, for the risk of each of its groups, or ``"actor"`` for that of each actor.
    large
        An outbreak is large if it reaches this share of those who are not index cases.
    prob
        The probability that an interval holds.

    Returns
    -------
    pandas.DataFrame
        A row for each `scenario` and `quantity`: ``final_size``, ``large_outbreak`` (its chance),
        ``secondary_cases``, ``peak`` (the most who are infectious at once), and for each `group`
        its ``risk``, the share who are infected, index cases included.

        - `mean`, with `lower` and `upper`: the expected value. Its interval holds the posterior's
          uncertainty, `sd_posterior`, and the Monte Carlo error, `mcse`. An observed network has
          only the latter.
        - `run_lower` and `run_upper`: the range of a single outbreak, in which `sd_chance` also
          counts.
        - With several scenarios, `difference`, `difference_lower` and `difference_upper`: the mean
          less that of the first scenario, from paired runs.
    """
    check_large(large)
    result = by_scenario(result).transpose("scenario", "run", ...)
    tails = np.array([1 - proportion("prob", prob), 1 + prob]) / 2
    keys = [result[name].values for name in ("draw", "network") if name in result.coords]
    rows: list[list[dict[str, Any]]] = [[] for _ in result["scenario"]]
    for quantity, group, values in _quantities(result, by, large):
        for scenario, table, own in zip(result.indexes["scenario"], rows, values, strict=True):
            row = {"scenario": scenario, "quantity": quantity, "group": group}
            row |= _estimate(own, keys, tails)
            row |= {f"run_{end}": x for end, x in zip(_ENDS, _range(own, tails), strict=True)}
            if len(values) > 1:
                change = _estimate(own - values[0], keys, tails)
                row["difference"] = change["mean"]
                row |= {f"difference_{end}": change[end] for end in _ENDS}
            table.append(row)
    return pd.DataFrame([row for table in rows for row in table])


def check_large(large: float) -> None:
    if not 0 < finite("large", large) <= 1:
        raise ValueError(f"large is a share of the people, such as 0.1, but it is {large!r}.")


def _quantities(result: xr.Dataset, by: Any, large: float) -> Iterator[tuple[str, Any, NDArray]]:
    """Each with its group, and its values, [scenario, run]."""
    modes = pairs_of(result).modes

    def of_nodes(name: str) -> NDArray:
        return np.concatenate([result[TRAIT_PREFIX[mode] + name] for mode in modes], axis=-1)

    size, first = result["final_size"].values.astype(float), of_nodes("index_case").sum(axis=-1)
    needed = np.maximum(1, large * (result.attrs["population"] - first) - 1e-9)
    yield "final_size", "", size
    yield "large_outbreak", "", (size - first >= needed).astype(float)
    yield "secondary_cases", "", result["secondary_cases"].values
    yield "peak", "", result["infectious"].max("step").values.astype(float)
    if by is not None:
        name = f"{by}_" if f"{by}_" in result.coords and by in result.variables else by
        is_present, infected = ~np.isnan(of_nodes("risk")[0]), of_nodes("infected")
        codes, groups = pd.factorize(trait(result, name, "by").where(is_present))
        for code in sorted(range(len(groups)), key=lambda code: _order(groups[code])):
            yield "risk", groups[code], infected[..., codes == code].mean(axis=-1)


def _order(group: Any) -> tuple[bool, Any]:
    """Two modes may label a trait with numbers and with text."""
    return isinstance(group, str), group


def _range(values: NDArray, tails: NDArray) -> NDArray:
    return np.quantile(values, tails, method="inverted_cdf")


def _estimate(values: NDArray, keys: list[NDArray], tails: NDArray) -> dict[str, float]:
    """`keys` hold each run's draw and network, if it has any.

    The variance of the draws' means is the posterior's, plus what their networks' explains.
    """
    mean, total, posterior = values.mean(), pd.Series(values).var(), np.nan
    error = total / len(values)
    shape = normal = np.array([*map(NormalDist().inv_cdf, tails)])
    if keys:
        draws = pd.Series(values).groupby(keys).mean().groupby(level=0)
        between = draws.mean().var()
        noise = (draws.var() / draws.size()).mean()
        posterior = _variance_component(between, noise, draws.ngroups, total)
        error = between / draws.ngroups
        if between > 0:  # the draws' means lend the interval their skew
            shape = (np.quantile(draws.mean(), tails) - mean) / np.sqrt(between)
    reach = np.sign(normal) * np.sqrt(np.nan_to_num(posterior) * shape**2 + error * normal**2)
    lower, upper = (mean + reach).clip(values.min(), values.max())
    return {
        "mean": mean,
        "lower": lower,
        "upper": upper,
        "sd_posterior": np.sqrt(posterior),
        "sd_chance": np.sqrt(np.maximum(total - np.nan_to_num(posterior), 0)),
        "mcse": np.sqrt(error),
    }


def _variance_component(between: float, noise: float, count: int, most: float) -> float:
    """The mean of v, given that `between` is (v + noise) times a chi-square over its count - 1.

    The prior is flat in the standard deviation (Box and Tiao 1973, chapter 5). The plain difference
    would often be 0, and the interval far too narrow, where chance dwarfs the posterior's part.
    """
    if not (noise > 0 and between > 0):
        return np.maximum(between - noise, 0)
    variances = np.linspace(0, np.sqrt(most), 2001) ** 2
    log_density = (1 - count) / 2 * (np.log(variances + noise) + between / (variances + noise))
    return np.average(variances, weights=np.exp(log_density - log_density.max()))
