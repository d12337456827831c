"""Every link meets the worst rain of a share of the year at once. Its interference stays dry."""

from collections.abc import Iterator
from functools import partial

from skyhaul.config.radio import why_no_rain
from skyhaul.config.settings import Settings
from skyhaul.holds.availability import fade_db
from skyhaul.holds.conditions.condition import Case, Condition, Planned, changed


def _cases(planned: Planned) -> Iterator[Case]:
    fade = partial(fade_db, settings=planned.settings)
    yield Case(_dry(planned.settings), planned.geometry._replace(fade_db=fade))


def _dry(settings: Settings) -> Settings:
    """The fade holds any rain that the plan was made for."""
    return changed(settings, "channel", rain_mm_h=0.0)


def _why_not(settings: Settings) -> str:
    if settings.stress.rain_001_mm_h is None:
        return "stress.rain_001_mm_h is not set"
    return why_no_rain(settings.channel.carrier_ghz)


def _caveat(settings: Settings) -> str:
    caveat = (
        "Under availability every link fades at once, by ITU-R P.530, and its interference stays as"
        " in dry air. Both err on the safe side."
    )
    if settings.mother:
        caveat += " It leaves out the optical links, which rain and fog judge."
    return caveat


AVAILABILITY = Condition(
    _cases,
    words=lambda settings: f"rain at {100 * settings.stress.availability:g}% availability",
    remedy="more power or gain, a lower carrier, or a smaller share of the year",
    why_not=_why_not,
    caveat=_caveat,
)
