"""The simulation study of Durante, Mukherjee and Steorts (2017)."""

from typing import Literal

import numpy as np
import xarray as xr

from dmlsm.network import from_array
from dmlsm.network.pairs import Undirected

_HIGH, _MEDIUM, _LOW = 0.85, 0.5, 0.05
_YOUNG, _WOMEN, _MEN = slice(0, 10), slice(10, 20), slice(20, 30)
_YOUNG_A, _YOUNG_B, _MEN_A, _MEN_B = slice(0, 5), slice(5, 10), slice(20, 25), slice(25, 30)

_ACTORS, _TIMES = np.arange(1, 31), np.arange(1, 18)
# Three stay from each half of a group, so that the halves that act apart remain equal in size.
_FEWER = _ACTORS[(_ACTORS - 1) % 5 < 3]
_DESIGNS: dict[str, dict[str, np.ndarray]] = {
    "full": {},
    "odd_times": {"time": _TIMES[::2]},
    "fewer_actors": {"actor": _FEWER, "partner": _FEWER},
}


def published_simulation(
    *, seed: int | None = None, design: Literal["full", "odd_times", "fewer_actors"] = "full"
) -> xr.Dataset:
    """Generate two days of contacts among ten young people, ten women and ten men.

    The study is that of Durante, Mukherjee and Steorts, "Bayesian Learning of Dynamic Multilayer
    Networks", JMLR 18 (2017), which holds out layer 2 at times 13 to 17. The paper shows its true
    probabilities only as pictures: the values 0.85, 0.5 and 0.05 are our reading of them.

    Parameters
    ----------
    seed : int, optional
        With one seed, the reduced designs are parts of the same full network.
    design : {"full", "odd_times", "fewer_actors"}
        All 17 times and 30 actors, the odd times only, or six actors from each group. Fit the odd
        times with ``time_unit=1`` to keep the time unit of the full design.

    Returns
    -------
    xarray.Dataset
        A network with the trait ``group`` and the true ``probability`` of every edge.

    Examples
    --------
    >>> network = published_simulation(seed=1)
    >>> network["edges"].shape
    (2, 17, 30, 30)
    >>> float(network["probability"].sel(layer=1, time=1, actor=1, partner=2))
    0.85
    """
    if design not in _DESIGNS:
        raise ValueError(f"design is {design!r}, expected one of {', '.join(map(repr, _DESIGNS))}.")
    probability = np.stack([_day(1), _day(2)])  # [layer, time, actor, partner]
    drawn = np.random.default_rng(seed).random(probability.shape) < probability
    edges = Undirected(len(_ACTORS)).mirrored(drawn)
    probability[..., _ACTORS - 1, _ACTORS - 1] = np.nan
    network = from_array(edges, layers=[1, 2], times=_TIMES, actors=_ACTORS)
    network["probability"] = (network["edges"].dims, probability)
    network.coords["group"] = ("actor", np.repeat(["young", "women", "men"], 10))
    return network.sel(_DESIGNS[design])


def _day(day: int) -> np.ndarray:
    """Interpolate linearly between the anchor times, giving [time, actor, partner]."""
    within = [(group, group, _HIGH) for group in (_YOUNG, _WOMEN, _MEN)]
    meal = [*within, (_WOMEN, _YOUNG, _MEDIUM), (_WOMEN, _MEN, _MEDIUM)]
    morning = [*within, (_MEN_A, _MEN_B, _LOW)]
    afternoon = [*morning, (_WOMEN, _YOUNG, _MEDIUM)]
    if day == 2:
        morning += [(_YOUNG_B, _WOMEN, _HIGH), (_YOUNG_B, _YOUNG_A, _LOW)]
        afternoon += [(_MEN_A, _WOMEN, _HIGH)]
    anchors = {1: meal, 5: morning, 9: meal, 13: afternoon, 17: meal}
    matrices = np.stack([_matrix(blocks) for blocks in anchors.values()])
    times = np.where(np.isin(_TIMES, (4, 6)), 5, _TIMES)
    return np.apply_along_axis(lambda path: np.interp(times, list(anchors), path), 0, matrices)


def _matrix(blocks: list[tuple[slice, slice, float]]) -> np.ndarray:
    matrix = np.full((len(_ACTORS), len(_ACTORS)), _LOW)
    for rows, columns, probability in blocks:
        matrix[rows, columns] = matrix[columns, rows] = probability
    return matrix
