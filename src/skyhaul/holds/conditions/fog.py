"""Fog, on the optical links to the mother hub."""

from collections.abc import Iterator

from skyhaul.config.settings import Settings
from skyhaul.holds.conditions.condition import Case, Condition, Planned, changed, in_weather


def _visibility_km(settings: Settings) -> float:
    """A plan that was made for thicker fog keeps that."""
    return min(settings.stress.visibility_km, settings.optical.visibility_km)


def _weather(settings: Settings) -> Settings:
    return changed(settings, "optical", visibility_km=_visibility_km(settings))


def _cases(planned: Planned) -> Iterator[Case]:
    yield in_weather(planned, _weather(planned.settings))


def _why_not(settings: Settings) -> str:
    return "" if settings.mother else "it acts on the optical links, and no `mother` is set"


FOG = Condition(
    _cases,
    words=lambda settings: f"fog at {_visibility_km(settings):g} km visibility",
    remedy="stronger optical links, or a smaller area for each mother hub",
    why_not=_why_not,
    weather=_weather,
)
