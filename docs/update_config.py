"""Rewrite the table of settings in config.md from the schema. A test fails when the two differ."""

import json
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from skyhaul.config.fields import Section
from skyhaul.config.position_file import PositionFile
from skyhaul.config.settings import HubSettings, Settings

PAGE = Path(__file__).with_name("config.md")
HEADER = "| Key | Default | Values | Meaning |\n|---|---|---|---|\n"
_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def page() -> str:
    return PAGE.read_text(encoding="utf-8").partition(HEADER)[0] + HEADER + "".join(_rows(Settings))


def _rows(section: type[Section], prefix: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        if section is HubSettings and name in PositionFile.model_fields:
            continue
        if field.default_factory:
            yield from _rows(typing.cast(type[Section], field.annotation), f"{prefix}{name}.")
        else:
            default = json.dumps(field.default).replace('"', "")
            values = ", ".join(dict.fromkeys(_values([field.annotation, *field.metadata])))
            yield f"| `{prefix}{name}` | `{default}` | {values} | {field.description} |\n"


def _values(parts: Any) -> Iterator[str]:
    """The choices and bounds, wherever in an annotation they are."""
    for part in parts:
        if typing.get_origin(part) is typing.Literal:
            yield from (f"`{choice}`" for choice in typing.get_args(part))
            continue
        for bound, sign in _BOUNDS.items():
            if hasattr(part, bound):
                limit = getattr(part, bound)
                yield f"{sign} {limit:,.10g}" if limit < 2**63 else f"{sign} 2⁶³"
        yield from _values([*typing.get_args(part), *getattr(part, "metadata", ())])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
