"""Sites and roofs are not quite where the files say. Only which links are clear changes."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.efficiency import least_sinr_db
from skyhaul.channel.links import batch_links
from skyhaul.channel.propagation import wavelength_m
from skyhaul.channel.stage import strongest_count
from skyhaul.config.settings import Settings
from skyhaul.holds.conditions.condition import Case, Condition, Planned


def _cases(planned: Planned) -> Iterator[Case]:
    from skyhaul.holds.survey import surveys  # spares a study with no surface numba's import

    scene, settings, geometry = planned.scene, planned.settings, planned.geometry
    assert scene.surface and geometry.sight is not None
    site, hub = _usable_if_clear(planned)
    hub_m, wave_m = geometry.hub_m[0, hub], wavelength_m(settings.channel)
    for site_m, errors in surveys(scene, settings, planned.draws):
        clear, free = geometry.sight.copy()
        found = scene.surface.sight(site_m[site], hub_m, wave_m, planned.threads, errors)
        clear[0, site, hub] = found.clear
        yield Case(settings, geometry._replace(sight=np.stack([clear, free])))


def _usable_if_clear(planned: Planned) -> tuple[NDArray, NDArray]:
    """The sites and hubs of the links with enough SINR. No other needs tracing again."""
    settings, geometry = planned.settings, planned.geometry
    assert geometry.sight is not None
    clear, free = geometry.sight
    all_clear = geometry._replace(sight=np.stack([np.ones_like(clear), free]))
    keep = strongest_count(len(planned.scene.sites), len(planned.hubs), settings)
    least_db = least_sinr_db(settings.channel, settings.limits)
    links = batch_links(all_clear, settings.channel, keep, planned.threads, least_db)
    site, link = np.nonzero(links.serving_sinr_db[0] >= least_db)
    return site, links.hub[0, site, link]


def _words(settings: Settings) -> str:
    site_m, height_m = settings.stress.site_error_m, settings.stress.height_error_m
    if site_m == height_m:
        return f"survey errors of {site_m:g} m"
    return f"survey errors of {site_m:g} m in place and {height_m:g} m in height"


def _why_not(settings: Settings) -> str:
    if settings.surface.terrain or settings.surface.buildings:
        return ""
    return "it needs surface.terrain or surface.buildings"


def _caveat(settings: Settings) -> str:
    if settings.surface.buildings:
        return ""
    return (
        f"With no buildings, survey moves each antenna by {settings.stress.height_error_m:g} m"
        " against the terrain. A terrain model with cells of 30 m errs by more than the default of"
        " 2 m: raise stress.height_error_m for one."
    )


SURVEY = Condition(
    _cases,
    words=_words,
    remedy="higher hubs, taller poles, or better positions and heights with smaller errors",
    is_drawn=True,
    why_not=_why_not,
    caveat=_caveat,
)
