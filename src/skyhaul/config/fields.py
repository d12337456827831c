"""The base model and the value types that all settings share."""

import re
from contextlib import suppress
from difflib import get_close_matches
from enum import StrEnum, auto
from functools import partial
from os import PathLike
from typing import Annotated, Any, ClassVar, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

_UNITS = {
    "mm_h": "mm/h",
    "db_km": "dB/km",
    "km": "km",
    "nm": "nm",
    "m": "m",
    "deg": "degrees",
    "mrad": "mrad",
    "dbi": "dBi",
    "mbps": "Mbps",
    "mhz": "MHz",
    "ghz": "GHz",
    "w": "W",
    "db": "dB",
    "dbm": "dBm",
    "s": "s",
    "per_km2": "points per km²",
    "bps_hz": "bit/s/Hz",
}


def split_units(key: str) -> tuple[str, str]:
    """`hub_bandwidth_mhz` gives `hub_bandwidth` and "MHz"."""
    suffix = next((suffix for suffix in _UNITS if key.endswith(f"_{suffix}")), "")
    return key.removesuffix(f"_{suffix}"), _UNITS.get(suffix, "")


def suggestion(word: object, choices: list[str]) -> str:
    """Name the choice that `word` was probably meant to be, or else list them all."""
    typed = str(word).lower()
    section, _, rest = typed.partition(".")
    if rest and section in choices:
        return f"Nest it, as {section}: {{{rest}: ...}}. Only a sweep and --set take dotted keys."
    close = [choice for choice in choices if choice.startswith(f"{typed}_")]
    close = close or get_close_matches(typed, choices, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(choices)}."


class Topic(StrEnum):
    """What a setting is about. A stage is given the settings of some topics, and no others.

    A field has the topic in its annotation, or else that of the section which declares it.
    """

    FILES = auto()  # every stage sees these, so a setting that names no topic reruns them all
    LAYOUT = auto()
    SPACING = auto()  # of random hubs
    PATH_LOSS = auto()  # in clear air
    RADIO = auto()
    BEAM = auto()  # it decides whether sites' heights count, so the deployment reads it too
    FADING = auto()
    CAPACITY = auto()  # of a hub
    LINK_WORTH = auto()  # whether a link is usable, what it needs and what it brings
    SOLVING = auto()
    STRESS = auto()
    PREVIOUS = auto()  # the plan that this one should change the least
    FIGURES = auto()
    ONE_OUTPUT = auto()  # no stage sees these: the one job that needs a value is told it
    STUDY = auto()  # these choose the jobs, and no job reads them


class Section(BaseModel):
    """A group of settings: frozen, finite, and closed to unknown keys."""

    topic: ClassVar[Topic] = Topic.FILES
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if given is None:  # a YAML heading with every line under it commented out
            return {}
        if not isinstance(given, dict):
            return given
        for key in given:
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'. {suggestion(key, list(cls.model_fields))}")
        return given


def _number(value: Any) -> Any:
    """Read text such as `2e3` or `0250`, and refuse `yes`, which Python takes for 1."""
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    if not isinstance(value, str):
        return value
    if "_" in value and not re.fullmatch(r"[+-]?\d{1,3}(_\d{3})+(\.\d*)?", value):
        raise ValueError(f"should be a number, not '{value}'. Underscores group digits by three")
    return as_number(value)


def as_number(text: str) -> int | float | str:
    """The text itself, if it is no number."""
    for read in (int, float, partial(int, base=0)):
        with suppress(ValueError):
            return read(text)
    return text


Number = Annotated[float, BeforeValidator(_number)]
Count = Annotated[int, BeforeValidator(_number)]


def _name(value: Any) -> Any:
    """Read `2154`, which YAML takes for a number, as the name that it is."""
    if isinstance(value, bool):
        raise ValueError("should be a name; put it in quotes, or YAML takes it for true or false")
    return str(value) if isinstance(value, int | float | PathLike) else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float | PathLike) else value


def _auto_or_count(value: Any) -> str:
    return "<auto>" if isinstance(value, str) and value[:1].isalpha() else "<count>"


Name = Annotated[str, BeforeValidator(_name), Field(min_length=1)]
Listed = BeforeValidator(_listed)  # one value stands for a list of it
Auto = Annotated[Literal["auto"], Tag("<auto>")]
AutoOrCount = Discriminator(_auto_or_count)
