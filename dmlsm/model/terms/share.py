"""How a term says, once, what it adds to the predictor: as a sum of products of operands.

Summaries, the Gibbs sampler and the compiled gradient each read that in their own layout.
"""

import operator
from collections.abc import Callable
from enum import Enum
from functools import reduce

from numpy.typing import NDArray


class Operand(Enum):
    PATH = "the term's one path, or that of the cell's pair"
    ACTOR = "the path of the cell's actor, as a sender"
    PARTNER = "the path of the cell's partner, as a receiver"
    DESIGN = "a known value of the cell"


PATH, ACTOR, PARTNER, DESIGN = Operand
Share = tuple[tuple[Operand, ...], ...]


def evaluate(
    share: Share, value_of: Callable[[Operand], NDArray], multiply: Callable = operator.mul
) -> NDArray:
    return reduce(operator.add, (reduce(multiply, map(value_of, product)) for product in share))
