"""What a plan rests on that the user did not give, and what its model takes for granted."""

from collections.abc import Iterator, Sequence

import pandas as pd

from skyhaul.channel.efficiency import uplink_offset_db
from skyhaul.channel.validity import model_warnings
from skyhaul.config.holding import Optical
from skyhaul.config.radio import Channel
from skyhaul.config.settings import USUAL_HEIGHT_M, Settings
from skyhaul.errors import counted
from skyhaul.metrics.network import Network
from skyhaul.planning.links import in_use
from skyhaul.planning.trial import PlannedTrial
from skyhaul.positions.inputs import HubFiles
from skyhaul.positions.read import Positions

_MANY_REPEATS = 0.1
_UNMEASURED = "No link has been checked against a measurement."
_NOTHING_SEEN = "No terrain or buildings were seen, so any link may be blocked."
_ONLY_THE_FILES = (
    "A clear link is clear of the surface files alone. Most leave out trees, wires and cranes, and"
    " all have their own age and error."
)


def of_demands(network: Network, drawn_count: int, is_from_file: bool) -> Iterator[str]:
    """`drawn_count` is of the sites whose demand was."""
    if not is_from_file:
        yield "The sites and their demands were drawn at random, not read."
    elif drawn_count >= len(network.to_serve):
        yield "The demands were drawn at random, not read."
    elif drawn_count:
        yield f"The demands of {counted(drawn_count, 'site')} were drawn at random, not read."


def main_assumption(settings: Settings) -> str:
    """The one that is the likeliest to undo a plan."""
    return _ONLY_THE_FILES if _sees_obstacles(settings) else _NOTHING_SEEN


def assumptions(
    trial: PlannedTrial, links: pd.DataFrame, file: Positions | None, drawn: Sequence[str]
) -> list[str]:
    settings = trial.settings
    return [
        *drawn,
        main_assumption(settings),
        *_of_blank_cells(file, settings),
        *model_warnings(settings),
        *_of_radio(settings.channel, links),
        *_of_the_core(settings),
        _UNMEASURED,
    ]


def caption(settings: Settings, drawn: Sequence[str]) -> str:
    """The assumptions that a map must carry with it."""
    sentences = list(drawn)
    if not _sees_obstacles(settings):
        sentences.append(_NOTHING_SEEN)
    elif not settings.surface.terrain:
        sentences.append("The plan saw no terrain.")
    elif not settings.surface.buildings:
        sentences.append("The plan saw no buildings.")
    if settings.preset:
        sentences.append(f"The values of {settings.preset} only illustrate.")
    return " ".join([*sentences, _UNMEASURED])


def of_left_out(sites: Positions | None, hubs: HubFiles) -> Iterator[str]:
    files = {
        "the site file": sites,
        "the hub file": hubs.file,
        "hubs.candidates": hubs.candidates,
        "hubs.keep": hubs.keep,
    }
    for name, file in files.items():
        if file and file.left_out:
            yield f"The plan leaves out {file.left_out} of {name}. The sites command says why."


def of_repeats(network: Network, row_count: int) -> Iterator[str]:
    """On the rows that share a position, if they were merged or are many."""
    sites = network.sites
    if row_count > len(sites):
        merged = f"The {row_count:,} rows are {counted(len(sites), 'site')}"
        yield f"{merged}: those at one position share one link."
    elif (repeats := int(sites.duplicated(["x_m", "y_m"]).sum())) > _MANY_REPEATS * len(sites):
        yield (
            f"A position is repeated by {counted(repeats, 'site')}. If those are sectors of one"
            " mast, set sites.repeated_positions=merge."
        )


def _sees_obstacles(settings: Settings) -> bool:
    return bool(settings.surface.terrain or settings.surface.buildings)


def _of_blank_cells(file: Positions | None, settings: Settings) -> Iterator[str]:
    if not file:
        return
    sites, height_m = (
        file.table.reindex(columns=["demand_mbps", "height_m"]),
        settings.sites.height_m,
    )
    if height_m is None and settings.surface.files:
        height_m = USUAL_HEIGHT_M
    if count := int(sites.height_m.isna().sum()):
        unread = f"{counted(count, 'site')} with no height read"
        if height_m is not None:
            yield (
                f"The antenna is {height_m:g} m up (sites.height_m) at {unread};"
                " sites.columns.height_m names a column."
            )
        elif count < len(sites):
            yield f"The antenna is on the ground at {unread}; sites.height_m sets one."
    blank = file.rows.reindex(columns=["demand_mbps"]).demand_mbps.isna().to_numpy()
    if count := int((blank & sites.demand_mbps.notna().to_numpy()[file.rows.site]).sum()):
        yield f"A blank demand is 0 in {counted(count, 'row')}, merged with rows that have one."


def _of_radio(channel: Channel, links: pd.DataFrame) -> Iterator[str]:
    equipment = {"noise_dbm", "site_antenna", "hub_antenna"}
    if channel.model_dump(include=equipment) == Channel().model_dump(include=equipment):
        yield "The radio is the paper's: no antennas, and less than thermal noise. See `preset`."
    if beamwidth_deg := channel.hub_antenna.beamwidth_deg:
        outside = int((90 - in_use(links).elevation_deg > beamwidth_deg / 2).sum())
        yield (
            "Warning: a hub's antenna has a beamwidth (channel.hub_antenna.beamwidth_deg), so it"
            f" points straight down, and is not steered. Its {beamwidth_deg:g}° beam misses"
            f" {counted(outside, 'link')} in use. For an antenna that tracks each site, set the"
            " beamwidth to null."
        )
    if channel.uplink:
        yield (
            f"The uplink's SINR is taken to be the downlink's, {uplink_offset_db(channel):+.1f} dB"
            " for the difference in power. Interference between sites is not worked out."
        )
    else:
        yield "Only the downlink is planned. channel.uplink adds what the sites send back."
    if "availability" in links:
        yield (
            "Availability counts rain and wet antennas alone, by ITU-R P.530, with the hubs always"
            " in the air."
        )
    if channel.bands > 1:
        yield "Hubs on different bands do not interfere at all."


def _of_the_core(settings: Settings) -> Iterator[str]:
    if settings.sites.columns.gateway:
        yield (
            "A gateway has a dish for each hub that it feeds, and its line to the core never fails."
            " Its own demand counts in no share."
        )
    elif not settings.mother:
        yield (
            "Every hub reaches the core by a link that never fails, as neither `mother` nor"
            " sites.columns.gateway is set."
        )
    elif settings.optical == Optical(visibility_km=settings.optical.visibility_km):
        yield "The values of the optical links only illustrate."
