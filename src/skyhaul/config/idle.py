"""Settings that a user has changed, but that play no part in a study."""

from collections.abc import Sequence
from functools import cache
from operator import attrgetter

from skyhaul.config.plugins import may_ask_for
from skyhaul.config.presets import PRESETS
from skyhaul.config.settings import Settings


def idle_warnings(points: Sequence[Settings]) -> list[str]:
    """For the settings of a study's points."""
    warnings = list(dict.fromkeys(filter(None, map(_undone_preset, points))))
    if len({each.stress for each in points}) > 1 and not points[0].hubs.target_under:
        warnings.append(
            "Sweeping stress has no effect without hubs.target_under. For a study in bad weather,"
            " sweep channel.rain_mm_h or optical.visibility_km."
        )
    idle = [_idle(settings) for settings in points]
    for key, reason in idle[0].items():
        if all(key in each for each in idle) and any(_is_changed(each, key) for each in points):
            warnings.append(f"{key} has no effect, as {reason}.")
    return warnings


def _is_changed(settings: Settings, key: str) -> bool:
    value_of = attrgetter("sites.count_or_usual" if key == "sites.count" else key)
    return value_of(settings) != value_of(_usual(settings.preset))


@cache
def _usual(preset: str | None) -> Settings:
    return Settings(preset=preset)


def _undone_preset(settings: Settings) -> str:
    """A config that spells out the built-in values would otherwise undo a preset in silence."""
    if not settings.preset:
        return ""
    usual, preset = _usual(None), _usual(settings.preset)
    sections = {
        name: own for name, own in PRESETS[settings.preset].items() if isinstance(own, dict)
    }
    keys = [f"{section}.{key}" for section, own in sections.items() for key in own]
    undone = [
        key
        for key in keys
        if attrgetter(key)(settings) == attrgetter(key)(usual) != attrgetter(key)(preset)
    ]
    if "channel.carrier_ghz" not in undone:
        return ""
    return (
        f"Warning: your settings put the paper's values over {settings.preset}'s, in"
        f" {', '.join(undone)}. Remove them, from `defaults` too, to use the preset."
    )


def _idle(settings: Settings) -> dict[str, str]:
    """The reason, by key."""
    sites, hubs = settings.sites, settings.hubs
    of_sites = "sites.file is set" if sites.file else f"sites.layout is {sites.layout}"
    of_hubs = "hubs.file is set" if hubs.file else f"hubs.layout is {hubs.layout}"
    site_layout, hub_layout = (None if each.file else each.layout for each in (sites, hubs))
    takes_either = site_layout in ("poisson", "thomas")  # a count, or else a density
    by_count = site_layout == "hardcore" or takes_either or may_ask_for(site_layout, "count")
    by_density = (
        "matern1" in (site_layout, hub_layout)
        or (takes_either and sites.count is None)
        or may_ask_for(site_layout, "density_per_km2")
    )
    conditions = {
        "sites.count": (by_count, of_sites),
        "sites.density_per_km2": (by_density, "sites.count is set" if takes_either else of_sites),
        "sites.min_separation_m": (site_layout in ("matern1", "hardcore"), of_sites),
        "sites.clusters": (site_layout == "thomas", of_sites),
        "area": (site_layout, of_sites),
        "hubs.count": (hub_layout, f"{of_hubs}. To pick among its rows, use hubs.candidates"),
        "hubs.min_altitude_m": (hub_layout == "optimized", of_hubs),
        "hubs.effort": (hub_layout == "optimized", of_hubs),
        "channel.max_path_loss_db": (hub_layout in ("matern1", "hardcore"), of_hubs),
        "surface.clearance_m": (settings.surface.files, "there is no surface"),
        "optical": (settings.mother, "there is no mother"),
    }
    return {key: reason for key, (used, reason) in conditions.items() if not used}
