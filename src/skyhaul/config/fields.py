"""The base model and the value types that all settings share."""

from contextlib import suppress
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

_UNITS = {
    "m": "m",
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
    section, dot, rest = typed.partition(".")
    if dot and section in choices:
        return f"Nest it, as {section}: {{{rest}: ...}}. Only a sweep and --set take dotted keys."
    close = [choice for choice in choices if choice.startswith(f"{typed}_")]
    close = close or get_close_matches(typed, choices, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(choices)}."


class Section(BaseModel):
    """A group of settings: frozen, finite, and closed to unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if given is None:  # a YAML heading with every line under it commented out
            return {}
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'. {suggestion(key, list(cls.model_fields))}")
        return given


def _number(value: Any) -> Any:
    """Read `2e3`, which YAML takes for text, and refuse `yes`, which Python takes for 1."""
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    if isinstance(value, str) and not value.isdigit():
        with suppress(ValueError):
            return float(value)
    return value


Number = Annotated[float, BeforeValidator(_number)]
Count = Annotated[int, BeforeValidator(_number)]
