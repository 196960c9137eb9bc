from dmlsm.sampling import target
from dmlsm.sampling.blocks.units import PairBlock


def recorded(posterior, state):
    """A draw as a fit shows it, with the pairs unpacked."""
    draw = target.record(posterior, state)
    for name, block in posterior.blocks.items():
        if isinstance(block, PairBlock):
            draw[name] = block.own.unpack(draw[name], 0)
    return draw
