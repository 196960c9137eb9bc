"""What terms of actors and of pairs have in common: they can tell sender from receiver."""

from dataclasses import dataclass, replace
from typing import Self

from dmlsm._checks import flag
from dmlsm.model.terms.term import Term
from dmlsm.network import Pairs

ROLES = ("sender", "receiver")


@dataclass(frozen=True, kw_only=True)
class TieTerm(Term):
    """A term with a *mutual* form, which is the same both ways round, and a *directed* form.

    With `directed` left at None, a directed network gets both. How the data divide the variance
    between them is the reciprocity.
    """

    directed: bool | None = None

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
            raise ValueError(
                f"The term {self.name!r} is directed, but the network is not. Build the network "
                "with directed=True, or leave the term out."
            )
        if self.directed is not None:
            return (self,)
        return tuple(replace(self, directed=form) for form in (False, True)[: 1 + pairs.directed])
