"""Simulate ties slice by slice, so that lagged terms see those drawn before."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.lags import Memories
from dmlsm.model.model import Model, axes_of, likelihood_of, take_along
from dmlsm.model.terms.lagged import Lagged
from dmlsm.model.terms.term import Values
from dmlsm.network import Pairs
from dmlsm.network.support import SUPPORTS

# From a layer, a step, the predictor, [draw, pair], and the exposure, [pair], to the ties.
Draw = Callable[[int, int, NDArray, NDArray | None], NDArray]


class Course(NamedTuple):
    """The slices to go through. Values have the same layers, and a time for each step."""

    times: NDArray  # [step], in the model's unit
    is_open: NDArray  # [layer, step]: whether the slice is simulated
    is_fed: NDArray  # [step]: whether ties are drawn there and remembered, or only predicted
    observed: Sequence[Sequence[NDArray | None]]  # [step][layer]: grades, where it is not open
    present: NDArray  # [layer, step, node]
    pairs: Pairs
    largest: float  # grades are remembered as at most this, or they could feed on themselves
    exposure: NDArray | None  # broadcasts to [layer, step, actor, partner]


class Slice(NamedTuple):
    """Its arrays broadcast to [draw, actor, partner]."""

    layer: int
    step: int
    lagged: NDArray  # what the lagged terms add
    predictor: NDArray  # this and the ties are empty unless the step is fed
    ties: NDArray


def feed_forward(
    model: Model, values: Values, memories: Memories, course: Course, draw: Draw
) -> Iterator[Slice]:
    """Each open slice in turn, starting from `memories`."""
    pairs, everyone = course.pairs, [*map(np.arange, course.pairs.shape)]
    rest = [term for term in model.terms if term not in memories.terms]
    grading, shape = memories.histories[0].grading, (*course.is_open.shape, *pairs.shape)
    dtype = SUPPORTS[likelihood_of(model).support].dtype
    of_time, of_layer = axes_of(model, "time"), axes_of(model, "layer")
    coefficients = _by_design(memories.terms, values, course.is_open.shape)
    for step, time in enumerate(course.times.tolist()):
        at_time, ties = take_along(of_time, values, slice(step, step + 1)), [*course.observed[step]]
        for k in np.flatnonzero(course.is_open[:, step]).tolist():
            own = take_along(of_layer, at_time, slice(k, k + 1))
            lagged = np.zeros((len(own[model.terms[0].name]), *pairs.shape), np.float32)
            for name, design in memories.designs(k, time).items():
                lagged += coefficients[name][:, k, step, None, None] * design
            if not course.is_fed[step]:
                yield Slice(k, step, lagged, np.empty(0), np.empty(0))
                continue
            total = sum((t.contribution(own, *everyone)[:, 0, 0] for t in rest), lagged)
            is_seen, exposure, packed = pairs.both(course.present[k, step]), None, None
            if course.exposure is not None:
                exposure = np.broadcast_to(course.exposure, shape)[k, step]
                is_seen, packed = is_seen & (exposure > 0), pairs.pack(exposure)
            drawn = pairs.unpack(draw(k, step, pairs.pack(total), packed).astype(dtype))
            drawn[:, ~is_seen] = np.nan
            grades = grading.grades(drawn, exposure)
            ties[k] = grades.clip(-course.largest, course.largest).astype(np.float32, copy=False)
            yield Slice(k, step, lagged, total, drawn)
        if course.is_fed[step]:
            memories = memories.after(ties, time, course.present[:, step])


def _by_design(terms: Sequence[Lagged], values: Values, shape: tuple[int, ...]) -> Values:
    """The sum of the coefficients that each design has, [draw, layer, step]."""
    sums: dict[str, NDArray] = {}
    for term in terms:
        own = sums.get(term.design_name, np.zeros(shape, np.float32))
        sums[term.design_name] = own + term.paths(values).astype(np.float32)
    return sums
