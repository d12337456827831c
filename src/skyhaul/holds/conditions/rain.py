"""Even rain, on the radio links and the optical ones."""

from collections.abc import Iterator

from skyhaul.channel.validity import EVEN_RAIN
from skyhaul.config.radio import why_no_rain
from skyhaul.config.settings import Settings
from skyhaul.holds.conditions.condition import Case, Condition, Planned, changed, in_weather


def _rain_mm_h(settings: Settings) -> float:
    """A plan that was made for heavier rain keeps that."""
    return max(settings.stress.rain_mm_h, settings.channel.rain_mm_h)


def _weather(settings: Settings) -> Settings:
    return changed(settings, "channel", rain_mm_h=_rain_mm_h(settings))


def _cases(planned: Planned) -> Iterator[Case]:
    yield in_weather(planned, _weather(planned.settings))


RAIN = Condition(
    _cases,
    words=lambda settings: f"rain of {_rain_mm_h(settings):g} mm/h",
    remedy="more power or gain, or a lower carrier",
    why_not=lambda settings: why_no_rain(settings.channel.carrier_ghz),
    caveat=lambda _: EVEN_RAIN,
    weather=_weather,
)
