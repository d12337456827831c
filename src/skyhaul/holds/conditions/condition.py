"""What a condition is made of."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from numpy.typing import NDArray

from skyhaul.channel.geometry import Geometry
from skyhaul.channel.mother import within_reach
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene


class Case(NamedTuple):
    """One state of the world."""

    settings: Settings
    geometry: Geometry
    lost_hub: int | None = None


class Planned(NamedTuple):
    """The state that a plan was made for, which each condition changes in its own way."""

    scene: Scene
    hubs: Hubs
    settings: Settings
    geometry: Geometry
    mother_m: NDArray | None  # no condition moves it, not even an `auto` one
    draws: range  # a drawn condition has a case for each, which follows from its number
    threads: int


def _nothing(_: Settings) -> str:
    return ""


def _unchanged(settings: Settings) -> Settings:
    return settings


class Condition(NamedTuple):
    cases: Callable[[Planned], Iterator[Case]]
    words: Callable[[Settings], str]  # they follow "under", as in "under rain of 25 mm/h"
    remedy: str  # what could help a target that it stops
    is_drawn: bool = False  # then its low case is the 5th percentile, and not the worst
    why_not: Callable[[Settings], str] = _nothing  # why these settings cannot judge it, if so
    caveat: Callable[[Settings], str] = _nothing  # a sentence for whoever reads its figures
    weather: Callable[[Settings], Settings] = _unchanged  # the settings, in its weather


def in_weather(planned: Planned, settings: Settings) -> Case:
    """The case of other settings for the weather, which may silence the hubs' optical links."""
    silent = ~within_reach(planned.scene, planned.hubs.xyz_m, settings, planned.mother_m)
    return Case(settings, planned.geometry._replace(silent=silent[None]))


def changed(settings: Settings, section: str, **values: Any) -> Settings:
    part = getattr(settings, section).model_copy(update=values)
    return settings.model_copy(update={section: part})
