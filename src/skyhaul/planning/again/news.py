"""What has happened since a plan was made, as the user tells it."""

import math
import shlex
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from skyhaul.config.documents import Document
from skyhaul.errors import SkyhaulError, listed
from skyhaul.planning.record import SITE_FACTS

_MOST_LISTED = 12


@dataclass(frozen=True)
class News:
    lost: Collection[str] = ()  # hubs
    blocked: Collection[tuple[str, str]] = ()  # links, each as its site and its hub
    edits: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by site, then by column
    settings: Document = field(default_factory=dict)  # sites.file among them, for a new file

    @classmethod
    def of(
        cls, lost: Iterable, blocked: Iterable, edits: Mapping[str, Any], settings: Document
    ) -> "News":
        """From what the user typed. Ids are trimmed, as they are when a file is read."""
        links = list(blocked)
        if any(not isinstance(link, list | tuple) or len(link) != 2 for link in links):
            raise SkyhaulError("blocked should list pairs of ids, such as [('p017', 'h2')].")
        if not isinstance(edits, Mapping) or not all(
            isinstance(e, Mapping) for e in edits.values()
        ):
            raise SkyhaulError("edits should be by site, such as {'p017': {'height_m': 9}}.")
        return cls(
            lost=list(map(_id, [lost] if isinstance(lost, str | int) else lost)),
            blocked=[(_id(site), _id(hub)) for site, hub in links],
            edits={_id(site): values for site, values in edits.items()},
            settings=settings,
        )


def _id(name: object) -> str:
    return str(name).strip()


def require_known(name: str, ids: Collection[str], kind: str) -> None:
    if name in ids:
        return
    if close := get_close_matches(name, ids, n=1, cutoff=0.7):
        hint = f"Did you mean {shlex.quote(close[0])}?"
    elif 0 < len(ids) <= _MOST_LISTED:
        hint = f"It has {listed(ids)}."
    else:
        hint = f"The ids are in {kind}s.csv."
    raise SkyhaulError(f"the plan has no {kind} {shlex.quote(name)}. {hint}")


def edited_value(column: str, value: Any) -> float | bool:
    """A site's new value in one of its columns, checked. A blank priority is NaN."""
    if column not in SITE_FACTS:
        raise SkyhaulError(f"'{column}' cannot be set. Choose from: {', '.join(SITE_FACTS)}.")
    if column == "gateway":
        if value not in (True, False):
            raise SkyhaulError(f"gateway should be true or false, not {value!r}.")
        return bool(value)
    if column == "priority" and value is None:
        return math.nan
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if column == "priority" and not (1 <= number < 1e6 and number.is_integer()):
        raise SkyhaulError(f"priority should be a whole number from 1, or null, not {value!r}.")
    if not 0 <= number < math.inf:
        raise SkyhaulError(f"{column} should be a number, 0 or more, not {value!r}.")
    return number
