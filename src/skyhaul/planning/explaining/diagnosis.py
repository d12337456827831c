"""A site's link to each near hub, and what stops it, in words."""

from collections.abc import Iterator

import numpy as np

from skyhaul.channel.efficiency import least_sinr_db
from skyhaul.channel.propagation import wavelength_m
from skyhaul.channel.received import Barred
from skyhaul.errors import counted, listed
from skyhaul.placement.reach import dark_sites
from skyhaul.planning.explaining.outlook import Outlook, Room, interference, outlook_of, room_for
from skyhaul.planning.report.words import SILENCE, mbps, obstacle
from skyhaul.planning.rounding import down, up
from skyhaul.planning.trial import PlannedTrial
from skyhaul.surface.tracing import FRESNEL_SHARE

_NEAR_HUBS = 8


def diagnosis(trial: PlannedTrial, site: int) -> list[str]:
    """The lines that say how the site stands."""
    if not len(trial.hubs):
        return [_standing(trial, site), "The plan has no hub."]
    outlook = outlook_of(trial, site)
    room, shown = room_for(trial, outlook), _near_hubs(outlook)
    lines = [_standing(trial, site), *_of_the_choice(trial, site, outlook, room)]
    lines += [*_of_candidates(trial, site), ""]
    if len(shown) < len(trial.hubs):
        lines.append(f"Its links to {len(shown)} of the {len(trial.hubs):,} hubs, nearest first:")
    else:
        lines.append("Its link to each hub, nearest first:")
    for hub in shown:
        words = _of_link(trial, site, hub, outlook, room)
        lines.append(f"- {trial.hubs.id[hub]}, {outlook.range_m[hub]:,.0f} m away: {words}.")
    return lines


def _near_hubs(outlook: Outlook) -> list[int]:
    """The nearest few, and any other that the site could use."""
    by_range = np.argsort(outlook.range_m, kind="stable").tolist()
    return [hub for rank, hub in enumerate(by_range) if rank < _NEAR_HUBS or outlook.usable[hub]]


def _standing(trial: PlannedTrial, site: int) -> str:
    row, hubs = trial.network.sites.iloc[site], trial.network.hubs
    if row.get("gateway"):
        fed = hubs.id[hubs.gateway_index == site]
        return f"{row.id} is a gateway, so it needs no hub. It feeds {listed(fed) or 'none'}."
    facts = [mbps(row.demand_mbps)]
    if row.get("priority"):
        facts.append(f"priority {row.priority}")
    if "height_m" in row:
        facts.append(f"antenna {row.height_m:.4g} m up")
    subject = f"{row.id} ({', '.join(facts)})"
    if row.hub_index >= 0:
        return f"{subject} is served by {hubs.id[row.hub_index]}."
    return f"{subject} is not served: {obstacle(row.reason, trial.settings)}."


def _of_the_choice(trial: PlannedTrial, site: int, outlook: Outlook, room: Room) -> Iterator[str]:
    if (own := trial.network.sites.hub_index.to_numpy()[site]) < 0:
        return
    open_to_it = outlook.usable & room.is_fed
    best = int(np.argmax(np.where(open_to_it, outlook.sinr_db, -np.inf)))
    if open_to_it.sum() == 1:
        yield "It can use no other hub, so it has no backup."
    elif best == own:
        yield "Of the hubs that it can use, that one gives the best SINR."
    else:
        yield (
            f"{trial.hubs.id[best]} would give a better SINR. But a plan first serves the most,"
            " then re-aims the fewest dishes, and then takes the links likeliest to hold."
        )


def _of_candidates(trial: PlannedTrial, site: int) -> Iterator[str]:
    if not (trial.settings.hubs.candidates and site in trial.network.unserved.index):
        return
    dark = dark_sites(trial.scene, trial.settings)
    if dark.unseen[site]:
        yield "No candidate sees it, so no other choice among them would serve it as it stands."
    elif dark.unfed[site]:
        yield "Some candidates see it, but no gateway can feed any of those."


def _of_link(trial: PlannedTrial, site: int, hub: int, outlook: Outlook, room: Room) -> str:
    if outlook.barred[hub] == Barred.NO_LINE_OF_SIGHT:
        return _of_obstacle(trial, outlook, hub)
    if outlook.barred[hub] == Barred.BLOCKED:
        return "it was found blocked (--blocked)"
    if outlook.barred[hub] == Barred.HUB_SILENT:
        return f"the hub has {SILENCE}"
    signal = f"the SINR is {outlook.sinr_db[hub]:.1f} dB"
    if not outlook.usable[hub]:
        least_db = least_sinr_db(trial.settings.channel, trial.settings.limits)
        signal = f"the SINR is {down(outlook.sinr_db[hub], 1):.1f} dB, and {least_db:.3g} is needed"
        return f"{signal}. {_of_disturbance(trial, outlook, hub)}"
    row = trial.network.sites.iloc[site]
    if row.get("gateway"):
        feeds = trial.network.hubs.gateway_index[hub] == site
        return f"{signal}, and {'this is its feeder' if feeds else 'another gateway feeds it'}"
    if hub == row.hub_index:
        return f"{signal}, and this is the link in use"
    if not room.is_fed[hub]:
        return f"{signal}, but no gateway can feed the hub"
    if lacking := list(_lacking(row.demand_mbps, hub, room)):
        return f"{signal}, but {', and '.join(lacking)}"
    return f"{signal}, and the hub has room"


def _lacking(demand_mbps: float, hub: int, room: Room) -> Iterator[str]:
    if room.free_links[hub] < 1:
        yield f"the hub is full, at {counted(int(room.most_links[hub]), 'link')} (limits.hub_links)"
    if (needed_mhz := demand_mbps * room.mhz_per_mbps[hub]) > room.free_mhz[hub]:
        yield (
            f"it needs {up(needed_mhz, 1):,.1f} MHz where the hub has"
            f" {down(max(room.free_mhz[hub], 0), 1):,.1f} left (limits.hub_bandwidth_mhz)"
        )
    if demand_mbps > room.free_backhaul_mbps:
        yield f"the backhaul has only {mbps(room.free_backhaul_mbps)} left (limits.backhaul_mbps)"


def _of_disturbance(trial: PlannedTrial, outlook: Outlook, hub: int) -> str:
    over_noise = interference(trial, outlook, hub)
    if not over_noise.any():
        return "No other hub interferes, so the signal is too weak for the noise"
    loudest = int(over_noise.argmax())
    level_db = 10 * np.log10(over_noise[loudest])
    side = "above" if level_db > 0 else "below"
    level = f"{abs(level_db):.1f} dB {side} the noise"
    return f"The strongest interferer is {trial.hubs.id[loudest]}, {level}"


def _of_obstacle(trial: PlannedTrial, outlook: Outlook, hub: int) -> str:
    """It is where the surface reaches furthest into the part of the Fresnel zone to keep clear."""
    surface, frame = trial.scene.surface, trial.scene.frame
    if not (surface and (surface.has_terrain or surface.has_buildings)):
        return "it was drawn with no line of sight (channel.fading)"
    site_m, hub_m = outlook.site_m, outlook.hub_m[hub]
    wave_m, profile = wavelength_m(trial.settings.channel), surface.profile(site_m, hub_m)
    along = np.linspace(0, 1, len(profile.distance_m))
    ray_m = site_m + along[:, None] * (hub_m - site_m)
    zone_m = FRESNEL_SHARE * np.sqrt(wave_m * outlook.range_m[hub] * along * (1 - along))
    worst = int(np.argmax(profile.top_m - ray_m[:, 2] + zone_m))

    x_m, y_m, _ = ray_m[worst]
    place = f"x {x_m:,.0f} m, y {y_m:,.0f} m"
    if frame:
        latitude, longitude = frame.to_degrees(x_m, y_m)
        place = f"latitude {latitude:.5f}, longitude {longitude:.5f}"
    built_m = profile.top_m[worst] - profile.ground_m[worst]
    thing = f"a building {built_m:.0f} m tall" if built_m > 0 else "the ground"
    if np.isnan(surface.ground_m(ray_m[worst, :2])):
        thing = "ground that the terrain does not cover"
    short_m = -surface.clearance_m(site_m[None], hub_m[None], wave_m).item()
    return (
        f"{thing} is in the way, {profile.distance_m[worst]:,.0f} m from the site, at {place}."
        f" The link passes {up(short_m, 1):,.1f} m too low"
    )
