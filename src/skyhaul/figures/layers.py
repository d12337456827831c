"""Which sites, hubs and links get which symbol. The maps, the page and the KML all draw these.

A layer is a look, with a label for the legend, and the rows of one table that have it. Layers come
in the order of drawing, so what a planner must not miss comes last. None is empty.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from skyhaul.figures.legend import OBSTACLES, OPTICAL, SERVED
from skyhaul.metrics.network import Network

BLACK, _GREY = "#262626", "#8c8c8c"
_BAND_COLOURS = [SERVED, "#1b9e3e", "#c51b7d", "#17becf", "#8c564b", "#a8a81c"]


class Mark(NamedTuple):
    label: str
    marker: str  # as matplotlib names it
    colour: str
    size: float = 1  # its width, as a multiple of a served site's
    hollow: bool = False


class Stroke(NamedTuple):
    label: str
    colour: str
    width: float = 1  # as a multiple of a serving link's
    dashes: tuple[float, ...] = ()  # lengths on and off, in widths
    opacity: float = 1


class MarkLayer(NamedTuple):
    look: Mark
    table: str  # the field of a `Network` that its rows are in
    rows: NDArray


SERVED_SITE = Mark("Served site", "o", SERVED)
PRIORITY_SITE = Mark("Priority site: P1 comes first", "o", BLACK, 2.1, hollow=True)
FEEDER = Stroke("Feeder, from a gateway", BLACK, 1.7)
OPTICAL_LINK = Stroke("Optical link", OPTICAL, 1, (4, 3), 0.6)
BACKUP_LINK = Stroke("Backup link", "#666666", 1, (1.5, 2.5))


def band_stroke(band: int, hubs: pd.DataFrame) -> Stroke:
    """Of the serving links on one band. Past six bands, the colours repeat."""
    label = f"Link on band {band}" if has_bands(hubs) else "Link"
    return Stroke(label, _band_colour(band))


def has_bands(hubs: pd.DataFrame) -> bool:
    return bool((hubs.band > 1).any())


def _band_colour(band: int) -> str:
    return _BAND_COLOURS[(band - 1) % len(_BAND_COLOURS)]


def mark_layers(network: Network, by_reason: bool = True) -> list[MarkLayer]:
    """Each row has one filled mark, and a priority site has a ring as well."""
    groups = [
        *_of_candidates(network.candidates),
        *_of_sites(network, by_reason),
        *_of_hubs(network),
    ]
    layers = [MarkLayer(look, table, np.flatnonzero(flags)) for look, table, flags in groups]
    return [layer for layer in layers if len(layer.rows)]


_Group = tuple[Mark, str, ArrayLike]  # a look, a table, and a flag for each of its rows


def _of_candidates(candidates: pd.DataFrame) -> Iterator[_Group]:
    look = Mark("Unused launch place", "^", "#737373", 1, hollow=True)
    yield look, "candidates", ~candidates.used.astype(bool)


def _of_sites(network: Network, by_reason: bool) -> Iterator[_Group]:
    sites = network.sites
    served = SERVED_SITE._replace(colour="#4d4d4d") if has_bands(network.hubs) else SERVED_SITE
    yield served, "sites", sites.hub_index >= 0

    unserved = sites.index.isin(network.unserved.index)
    if by_reason:
        for reason, obstacle in OBSTACLES.items():
            look = Mark(f"Unserved: {obstacle.words}", obstacle.marker, obstacle.colour, 1.35)
            yield look, "sites", unserved & (sites.reason == reason)
    else:
        yield Mark("Unserved site", "o", "#595959", 0.85, hollow=True), "sites", unserved

    if "gateway" in sites:
        yield Mark("Gateway", "s", BLACK, 1.35), "sites", sites.gateway
    if "priority" in sites:
        yield PRIORITY_SITE, "sites", sites.priority > 0


def _of_hubs(network: Network) -> Iterator[_Group]:
    hubs = network.hubs
    serving = np.isin(np.arange(len(hubs)), network.sites.hub_index)
    unfed = hubs.reindex(columns=["gateway_index"]).gateway_index < 0
    yield Mark("Spare hub", "^", _GREY, 1.7), "hubs", ~serving & ~unfed
    yield Mark("Hub with no feeder", "^", OBSTACLES["no_feeder"].colour, 1.7), "hubs", unfed
    if has_bands(hubs):
        for band in sorted(set(hubs.band)):
            look = Mark(f"Hub on band {band}", "^", _band_colour(band), 1.9)
            yield look, "hubs", serving & (hubs.band == band)
    else:
        yield Mark("Hub", "^", BLACK, 1.7), "hubs", serving
    yield Mark("Mother hub", "*", OPTICAL, 2.3), "mother", np.ones(len(network.mother), bool)
