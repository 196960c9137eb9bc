"""Random numbers that are fixed by what they are for, and not by what was drawn before."""

import datetime
import hashlib
from collections.abc import Hashable, Iterable, Iterator
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd


class Streams:
    """For each of some draws of a chain, known by their labels, a stream of every name."""

    def __init__(self, seed: int, chain: Any, draws: Iterable[Any]) -> None:
        self.keys = [ascii((seed, spelling(chain), spelling(draw))) for draw in draws]
        self.rng = np.random.Generator(np.random.SFC64(0))

    def generators(self, *name: Hashable) -> Iterator[np.random.Generator]:
        """The stream of each draw, which lasts until the next is taken. Its state is a hash."""
        fresh, purpose = {"bit_generator": "SFC64", "has_uint32": 0, "uinteger": 0}, ascii(name)
        for key in self.keys:
            state = np.frombuffer(hashlib.sha256((key + purpose).encode()).digest(), "<u8")
            self.rng.bit_generator.state = fresh | {"state": {"state": state}}
            yield self.rng


def spelling(label: Any) -> str:
    """One text for all labels that are equal, such as 3 and 3.0, or a moment in two zones."""
    if isinstance(label, datetime.timedelta | np.timedelta64):
        return pd.Timedelta(label).isoformat()
    if isinstance(label, np.integer | Real):
        number: Any = label
        return str(int(number) if number % 1 == 0 else float(number))
    if isinstance(label, datetime.date | np.datetime64):
        moment = pd.Timestamp(label)
        return (moment.tz_convert(None) if moment.tz else moment).isoformat()
    return ascii(str(label))
