"""Giving a stage the settings of its topics, and no way to read any other.

Those settings are in the stage's key. Since it cannot use one that is not, no result goes stale.
"""

from functools import cache
from typing import Any, TypeVar

from skyhaul.config.documents import Document
from skyhaul.config.fields import Section, Topic
from skyhaul.config.plugins import Plugin
from skyhaul.config.settings import Settings

_S = TypeVar("_S", bound=Section)


def select(settings: Settings, topics: frozenset[Topic]) -> Document:
    """The settings of these topics, as plain values."""
    return settings.model_dump(mode="json", include=_fields(Settings, topics))


def restore(selected: Document) -> Settings:
    """Settings from what `select` gave. Reading one that it left out raises AttributeError."""
    return _only(Settings.model_validate(selected), selected)


@cache
def _fields(section: type[Section], topics: frozenset[Topic]) -> dict[str, Any]:
    chosen: dict[str, Any] = {}
    for name, field in section.model_fields.items():
        own = [mark for mark in field.metadata if isinstance(mark, Topic)]
        kind: Any = field.annotation
        if not own and _is_section(kind):
            chosen[name] = _fields(kind, topics)
        elif (own or [_declarer(section, name).topic])[0] in topics:
            chosen[name] = True
    return chosen


def _is_section(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Section)


def _declarer(section: type[Section], name: str) -> type[Section]:
    return [base for base in section.mro() if name in getattr(base, "model_fields", ())][-1]


def _only(section: _S, selected: Document) -> _S:
    kept = section.model_copy()
    for name, value in section:
        if name not in selected:
            del vars(kept)[name]
        elif isinstance(value, Plugin):
            continue  # it is selected whole, and written without its defaults
        elif isinstance(value, Section) and isinstance(selected[name], dict):
            vars(kept)[name] = _only(value, selected[name])
    return kept
