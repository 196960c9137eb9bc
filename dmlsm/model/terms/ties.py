"""What terms of actors and of pairs have in common: their form follows the pairs."""

from dataclasses import dataclass, replace
from typing import Self

from dmlsm._checks import flag
from dmlsm.model.terms.term import Term
from dmlsm.network.pairs import Pairs, TwoMode, pairs_among

ROLES = ("sender", "receiver")


@dataclass(frozen=True, kw_only=True)
class TieTerm(Term):
    """A term with a *mutual* form, which is the same both ways round, and a *directed* form.

    With `directed` left at None, a directed network gets both. How the data divide the variance
    between them is the reciprocity. `two_mode` is not for the user to set: `forms` records it.
    """

    directed: bool | None = None
    two_mode: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.directed is not None:
            self._settle(directed=flag("directed", self.directed))

    @property
    def scope(self) -> str:
        return super().scope + ("_directed" if self.directed else "")

    @property
    def roles(self) -> dict[str, int]:
        """The dimension along which an actor's paths come in two forms, if they do."""
        return {"role": len(ROLES)} if self.directed else {}

    def forms(self, pairs: Pairs) -> tuple[Self, ...]:
        if self.directed and not pairs.directed:
            raise lacks_direction(f"The term {self.name!r}", pairs, "leave the term out")
        term = replace(self, two_mode=isinstance(pairs, TwoMode) or None)
        if self.directed is not None:
            return (term,)
        return tuple(replace(term, directed=form) for form in (False, True)[: 1 + pairs.directed])


def own_pairs(term: Term, pairs: Pairs) -> Pairs:
    """Those for which a term of pairs has a path each. A mutual one serves both ways round."""
    is_directed = bool(getattr(term, "directed", False))
    return pairs if isinstance(pairs, TwoMode) else pairs_among(pairs.n_actor, is_directed)


def lacks_direction(subject: str, pairs: Pairs, remedy: str) -> ValueError:
    """The error for a term that needs each tie to have a reverse."""
    if isinstance(pairs, TwoMode):
        return ValueError(
            f"{subject} is for directed ties within one set of actors, but the network has two "
            f"modes, so a tie has no reverse. For two modes, {remedy}."
        )
    return ValueError(
        f"{subject} is directed, but the network is undirected. Build the network with "
        f"directed=True, or {remedy}."
    )
