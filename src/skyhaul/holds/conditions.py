"""The conditions that a plan is put through. Each is a function that yields its cases."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from skyhaul.channel.geometry import Geometry, scene_geometry
from skyhaul.channel.mother import mother_position, within_reach
from skyhaul.config.holding import MotherPosition
from skyhaul.config.radio import why_no_fading, why_no_rain
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene

DRAWN = ("fading", "drift")
_MOST_DRAWS, _LEAST_DRAWS = 200, 2
# The more sites, the less their share varies from draw to draw. This many sites times draws put
# its 5th percentile within about a point.
_SITE_DRAWS = 30_000
_LINK_DRAWS = 10_000_000  # and this many links times draws take a few seconds


class Case(NamedTuple):
    """One state of the world."""

    scene: Scene
    hubs: Hubs
    settings: Settings
    geometry: Geometry
    lost_hub: int | None = None

    @classmethod
    def as_planned(cls, scene: Scene, hubs: Hubs, settings: Settings, threads: int) -> "Case":
        """An `auto` mother is fixed where the plan has it, so that no condition moves it."""
        if settings.mother == "auto" and len(hubs):
            x_m, y_m, altitude_m = mother_position(scene, hubs.xyz_m, settings)
            mother = MotherPosition.model_construct(x_m=x_m, y_m=y_m, altitude_m=altitude_m)
            settings = settings.model_copy(update={"mother": mother})
        return cls(scene, hubs, settings, scene_geometry(scene, hubs, settings, threads))

    @property
    def draws(self) -> range:
        if self.settings.stress.draws != "auto":
            return range(self.settings.stress.draws)
        sites, hubs = max(1, len(self.scene.sites.demand_mbps)), max(1, len(self.hubs))
        by_size = min(_SITE_DRAWS // sites, _LINK_DRAWS // (sites * hubs))
        return range(min(max(by_size, _LEAST_DRAWS), _MOST_DRAWS))


def _planned(plan: Case) -> Iterator[Case]:
    yield plan


def _fading(plan: Case) -> Iterator[Case]:
    settings = _changed(plan.settings, "channel", fading="shadowed")
    for draw in plan.draws:  # no study has a negative trial, so these draws are fresh
        geometry = plan.geometry._replace(trial=np.array([-1 - draw]))
        yield plan._replace(settings=settings, geometry=geometry)


def _drift(plan: Case) -> Iterator[Case]:
    scene, settings = plan.scene, plan.settings
    for draw in plan.draws:
        rng = np.random.default_rng([settings.seed, scene.trial, draw])
        offset_m = rng.normal(0, settings.stress.drift_m, plan.hubs.xyz_m.shape)
        moved_m = plan.geometry.hub_m[0] + offset_m
        ground_m = scene.at_true_height(moved_m * (1, 1, 0))[:, 2]
        moved_m[:, 2] = np.maximum(moved_m[:, 2] - ground_m, 0)
        # Nothing is known of the ground off the terrain, so a hub does not drift there.
        moved_m = np.where(np.isnan(ground_m)[:, None], plan.hubs.xyz_m, moved_m)
        moved = plan.hubs.changed(xyz_m=moved_m)
        yield Case(scene, moved, settings, scene_geometry(scene, moved, settings))


def _in_weather(condition: str) -> Callable[[Case], Iterator[Case]]:
    def cases(plan: Case) -> Iterator[Case]:
        settings = settings_under(condition, plan.settings)
        silent = ~within_reach(plan.scene, plan.hubs.xyz_m, settings)
        yield plan._replace(settings=settings, geometry=plan.geometry._replace(silent=silent[None]))

    return cases


def _hub_loss(plan: Case) -> Iterator[Case]:
    for hub in range(len(plan.hubs)):
        yield plan._replace(lost_hub=hub)


CONDITIONS: dict[str, Callable[[Case], Iterator[Case]]] = {
    "planned": _planned,
    "fading": _fading,
    "drift": _drift,
    "rain": _in_weather("rain"),
    "fog": _in_weather("fog"),
    "hub_loss": _hub_loss,
}


def settings_under(condition: str, settings: Settings) -> Settings:
    """With the weather of `rain` or `fog`. Any other condition leaves them as they are."""
    if condition == "rain":
        return _changed(settings, "channel", rain_mm_h=settings.stress.rain_mm_h)
    if condition == "fog":
        return _changed(settings, "optical", visibility_km=settings.stress.visibility_km)
    return settings


def left_out(settings: Settings) -> dict[str, str]:
    """Each condition that these settings cannot judge, asked for or not, with the reason."""
    channel = settings.channel
    reasons = {
        "fading": why_no_fading(channel.model, channel.environment),
        "rain": why_no_rain(channel.carrier_ghz),
        "fog": "" if settings.mother else "it acts on the optical links, and no `mother` is set",
    }
    return {condition: reason for condition, reason in reasons.items() if reason}


def _changed(settings: Settings, section: str, **values: Any) -> Settings:
    changed = getattr(settings, section).model_copy(update=values)
    return settings.model_copy(update={section: changed})
