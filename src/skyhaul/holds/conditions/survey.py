"""Sites and roofs are not quite where the files say. Only which links are clear changes."""

from collections.abc import Iterator

import numpy as np

from skyhaul.channel.propagation import wavelength_m
from skyhaul.config.settings import Settings
from skyhaul.holds.conditions.condition import Case, Condition, Planned


def _cases(planned: Planned) -> Iterator[Case]:
    from skyhaul.holds.survey import surveys  # spares a study with no surface numba's import

    scene, settings, geometry = planned.scene, planned.settings, planned.geometry
    assert scene.surface and geometry.sight is not None
    (_, free), wave_m = geometry.sight, wavelength_m(settings.channel)
    for site_m, errors in surveys(scene, settings, planned.draws):
        found = scene.surface.sight(
            site_m[:, None], geometry.hub_m, wave_m, planned.threads, errors
        )
        yield Case(settings, geometry._replace(sight=np.stack([found.clear[None], free])))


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
