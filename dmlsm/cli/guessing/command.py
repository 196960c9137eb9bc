"""A guessed command, and the reasons for its options."""

import shlex
from dataclasses import dataclass, field
from pathlib import Path

# These flags take one column, and another flag takes those that follow.
_FURTHER = {"layer": "target-layer", "value": "next-value"}


@dataclass
class Guess:
    """What a file looks like. Without `is_network`, no command suits it."""

    looks_like: str
    is_network: bool = True
    words: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)

    def add(self, flag: str, *values: object, why: str = "") -> None:
        """Give the flag once for each value, or once by itself."""
        for number, value in enumerate(map(str, values)):
            own = _FURTHER.get(flag, flag) if number else flag
            self.words += [f"--{own}={value}"] if value.startswith("-") else [f"--{own}", value]
        if not values:
            self.words.append(f"--{flag}")
        if why:
            self.reasons.append(why)

    def command(self, file: Path) -> str:
        """Quoted for a POSIX shell."""
        path = f"./{file}" if str(file).startswith("-") else str(file)
        return shlex.join(["dmlsm", "fit", path, *self.words])
