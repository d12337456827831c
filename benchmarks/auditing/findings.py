"""What an audit reports."""

from collections.abc import Iterable
from typing import NamedTuple

_MOST_NAMED = 10


class Finding(NamedTuple):
    """The sites, hubs or links that fail one check, or else a figure that is only reported."""

    what: str
    faults: tuple[str, ...] = ()
    figure: str = ""

    def __str__(self) -> str:
        more = ", ..." if len(self.faults) > _MOST_NAMED else ""
        named = f": {', '.join(self.faults[:_MOST_NAMED])}{more}" if self.faults else ""
        return f"| {self.what} | {self.figure or len(self.faults)}{named} |"


def failing(what: str, names: Iterable[str]) -> Finding:
    return Finding(what, tuple(names))


def not_checked(what: str, reason: str) -> Finding:
    return Finding(what, figure=f"not checked, as {reason}")
