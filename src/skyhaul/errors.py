"""The one exception that users are meant to read, and the wording of its messages."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SkyhaulError(ValueError):
    """A fault that the user can mend. The message names the key, file or row, and the remedy."""


@contextmanager
def naming(*subjects: object) -> Iterator[None]:
    """Start any refusal with what it is about, such as a setting and its file."""
    try:
        yield
    except SkyhaulError as error:
        raise SkyhaulError(": ".join(map(str, (*subjects, error)))) from error


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 20) -> str:
    """As in "a, b and c". Past `most` of them, the rest are counted."""
    shown = list(names)
    if len(shown) > most:
        shown[most:] = [f"{len(shown) - most:,} more"]
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"
