"""Terms laid over the cells of one network. What a term's paths belong to chooses its block."""

from dmlsm.model import Positions, Term
from dmlsm.sampling.blocks.block import Block, BlockState
from dmlsm.sampling.blocks.positions import PositionsBlock
from dmlsm.sampling.blocks.units import ActorBlock, NetworkBlock, PairBlock
from dmlsm.sampling.cells import Cells

__all__ = ["Block", "BlockState", "block_of"]


def block_of(term: Term, cells: Cells) -> Block:
    if not term.units:
        return NetworkBlock(term, cells)
    if not term.is_compiled:
        return Block(term, cells)
    if isinstance(term, Positions):
        return PositionsBlock(term, cells)
    return (PairBlock if term.is_of_pairs else ActorBlock)(term, cells)
