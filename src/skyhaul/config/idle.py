"""Settings that a user has changed, but that play no part in a study."""

from collections.abc import Sequence
from operator import attrgetter

from skyhaul.config.settings import Settings


def idle_warnings(points: Sequence[Settings]) -> list[str]:
    idle, usual = list(map(_idle, points)), Settings()
    return [
        f"{key} has no effect, as {reason}."
        for key, reason in idle[0].items()
        if all(key in each for each in idle)
        and any(attrgetter(key)(settings) != attrgetter(key)(usual) for settings in points)
    ]


def _idle(settings: Settings) -> dict[str, str]:
    """The reason, by key."""
    sites, hubs = settings.sites, settings.hubs
    of_sites = "sites.file is set" if sites.file else f"sites.layout is {sites.layout}"
    of_hubs = "hubs.file is set" if hubs.file else f"hubs.layout is {hubs.layout}"
    site_layout, hub_layout = (None if each.file else each.layout for each in (sites, hubs))
    conditions = {
        "sites.count": (site_layout == "hardcore", of_sites),
        "sites.density_per_km2": ("matern1" in (site_layout, hub_layout), of_sites),
        "sites.min_separation_m": (site_layout, of_sites),
        "area": (site_layout, of_sites),
        "hubs.count": (hub_layout, of_hubs),
        "hubs.min_altitude_m": (hub_layout == "optimized", of_hubs),
        "hubs.effort": (hub_layout == "optimized", of_hubs),
        "channel.max_path_loss_db": (hub_layout in ("matern1", "hardcore"), of_hubs),
    }
    return {key: reason for key, (used, reason) in conditions.items() if not used}
