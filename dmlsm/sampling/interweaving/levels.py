"""Trade constant levels between terms.

The data see only the sum of, say, the baseline's level and the mean sociality. Other steps crawl
along that ridge. This one draws from the prior given the sum: independent normal levels
x[i] of variance v[i] become x[i] + d[i] - v[i] sum(d) / sum(v), where x + d is a fresh prior draw.
"""

import numpy as np

from dmlsm.sampling.blocks.block import Block, BlockState


def trade_levels(
    rng: np.random.Generator, blocks: dict[str, Block], state: dict[str, BlockState]
) -> dict[str, BlockState]:
    """First over all layers together, and then within each."""
    level = {k: b for k, b in blocks.items() if b.lift and b.process.level is not None}
    state = _trade(rng, level, state, (0, 1, 2))
    return _trade(rng, {k: b for k, b in level.items() if b.term.per_layer}, state, (1, 2))


def _trade(
    rng: np.random.Generator,
    blocks: dict[str, Block],
    state: dict[str, BlockState],
    axes: tuple[int, ...],
) -> dict[str, BlockState]:
    if len(blocks) < 2:
        return state
    gains, levels, variances = [], [], []  # of the predictor, for each block
    for name, block in blocks.items():
        row = state[name]["coefficients"][block.process.level]
        gains.append(block.lift * block.process.scales(state[name]["scores"])[block.process.level])
        levels.append(gains[-1] * row.mean(axis=axes, keepdims=True))
        variances.append(gains[-1] ** 2 * levels[-1].size / row.size)
    moves = [
        rng.normal(0, np.sqrt(v), old.shape) - old for old, v in zip(levels, variances, strict=True)
    ]
    surplus, state = sum(moves) / sum(variances), dict(state)
    for (name, block), gain, move, variance in zip(
        blocks.items(), gains, moves, variances, strict=True
    ):
        coefficients = state[name]["coefficients"].copy()
        coefficients[block.process.level] += (move - variance * surplus) / gain
        state[name] = state[name] | {"coefficients": coefficients}
    return state
