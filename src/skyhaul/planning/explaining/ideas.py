"""Changes that might serve a site. None is offered until a plan has been made with it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.propagation import wavelength_m
from skyhaul.channel.received import Barred
from skyhaul.config.documents import Document, merge, nest
from skyhaul.planning.again.news import News
from skyhaul.planning.explaining.outlook import Outlook, Room, outlook_of, room_for
from skyhaul.planning.report.words import mbps
from skyhaul.planning.rounding import down, up
from skyhaul.planning.trial import PlannedTrial

MOST_RAISED_M = 60
_HUBS_FOR_POLES = 30  # the nearest of those that are hidden
_POLES_TRIED = 3
_MOST_GAIN_DB = 20


class Idea(NamedTuple):
    words: str
    edits: dict[str, dict[str, float]]  # by site, then by column
    settings: dict[str, float | list[float | None]]  # by dotted key

    def joined(self, other: "Idea") -> "Idea":
        words = f"{self.words}, and {other.words}"
        return Idea(words, merge(self.edits, other.edits), self.settings | other.settings)

    @property
    def news(self) -> News:
        settings: Document = {}
        for key, value in self.settings.items():
            settings = merge(settings, nest(key, value))
        return News(edits=self.edits, settings=settings)


class Ideas:
    """Each method gives the ideas of one kind, with the mildest first."""

    def __init__(self, trial: PlannedTrial, site: int) -> None:
        self._trial, self._site = trial, site
        self._row = trial.network.sites.iloc[site]
        self._outlook: Outlook = outlook_of(trial, site)
        self._room: Room = room_for(trial, self._outlook)
        self._open = np.flatnonzero(self._outlook.usable & self._room.is_fed)

    @property
    def has_a_link(self) -> bool:
        return len(self._open) > 0

    def priorities(self) -> Iterator[Idea]:
        """The first puts it behind every site that has a priority, and ahead of the rest."""
        own, last = self._row.get("priority", 0), int(self._trial.scene.sites.priority.max())
        for priority in dict.fromkeys([1] if own else [last + 1, 1]):
            if priority != own:
                edit: dict[str, dict[str, float]] = {self._row.id: {"priority": priority}}
                yield Idea(f"give the site priority {priority}", edit, {})

    def poles(self) -> Iterator[Idea]:
        for height_m, hub in self._least_poles(self._site, self._room.is_fed):
            words = f"raise its antenna to {height_m:g} m, the least that clears the way to {hub}"
            yield Idea(words, {self._row.id: {"height_m": height_m}}, {})

    def gateway_poles(self) -> Iterator[Idea]:
        """For a hub that would serve the site, if only it had a feeder."""
        sites, unfed = self._trial.scene.sites, self._outlook.usable & ~self._room.is_fed
        found = [
            (height_m, hub, sites.id[gateway])
            for gateway in np.flatnonzero(sites.gateway).tolist()
            for height_m, hub in self._least_poles(gateway, unfed)
        ]
        for height_m, hub, gateway in sorted(found)[:_POLES_TRIED]:
            words = f"raise the antenna at {gateway} to {height_m:g} m, so that it can feed {hub}"
            yield Idea(words, {gateway: {"height_m": height_m}}, {})

    def gains(self) -> Iterator[Idea]:
        if self.has_a_link:
            return
        settings = self._trial.settings
        antenna = settings.channel.site_antenna
        for extra_db in range(1, _MOST_GAIN_DB + 1):
            gain_dbi = antenna.gain_dbi + extra_db
            better = antenna.model_copy(update={"gain_dbi": gain_dbi})
            channel = settings.channel.model_copy(update={"site_antenna": better})
            changed = settings.model_copy(update={"channel": channel})
            if (outlook_of(self._trial, self._site, 0, changed).usable & self._room.is_fed).any():
                words = f"give the sites antennas of {gain_dbi:g} dBi, which is {extra_db} dB more"
                yield Idea(words, {}, {"channel.site_antenna.gain_dbi": gain_dbi})
                return

    def demands(self) -> Iterator[Idea]:
        """The most that fits beside all the others."""
        room, hubs = self._room, self._open[self._room.free_links[self._open] >= 1]
        fitting_mbps = max(room.free_mhz[hubs] / room.mhz_per_mbps[hubs], default=0)
        fitting_mbps = float(down(min(fitting_mbps, room.free_backhaul_mbps), 1))
        if 0 < fitting_mbps < self._row.demand_mbps:
            edit = {self._row.id: {"demand_mbps": fitting_mbps}}
            yield Idea(f"lower its demand to {mbps(fitting_mbps)}", edit, {})

    def limits(self) -> Iterator[Idea]:
        """Those of the hub that lacks the least bandwidth, raised just enough."""
        if not self.has_a_link:
            return
        room, demand_mbps = self._room, self._row.demand_mbps
        short_mhz = demand_mbps * room.mhz_per_mbps - room.free_mhz
        hub = self._open[short_mhz[self._open].argmin()]
        raised: dict[str, float | list[float | None]] = {}
        if room.free_links[hub] < 1:
            raised["limits.hub_links"] = self._raised("hub_links", hub, 1)
        if short_mhz[hub] > 0:
            raised["limits.hub_bandwidth_mhz"] = self._raised(
                "hub_bandwidth_mhz", hub, short_mhz[hub]
            )
        if (short_mbps := demand_mbps - room.free_backhaul_mbps) > 0:
            limit_mbps = self._trial.settings.limits.backhaul_mbps
            raised["limits.backhaul_mbps"] = math.ceil(limit_mbps + short_mbps)
        if raised:
            yield Idea(f"raise {' and '.join(raised)}, if the equipment allows", {}, raised)

    def more_hubs(self) -> Iterator[Idea]:
        yield Idea("fly one more hub", {}, {"hubs.count": len(self._trial.hubs) + 1})

    def _raised(self, key: str, hub: int, by: float) -> float | list[float | None]:
        limit = getattr(self._trial.settings.limits, key)
        if not isinstance(limit, tuple):
            return math.ceil(limit + by)
        return [math.ceil(own + by) if each == hub else own for each, own in enumerate(limit)]

    def _least_poles(self, site: int, wanted: NDArray) -> list[tuple[float, str]]:
        """The lowest antennas that give a usable link to a hidden hub, each with that hub's id."""
        trial, outlook = self._trial, outlook_of(self._trial, site)
        if not (surface := trial.scene.surface):
            return []
        height_m = trial.network.sites.height_m.to_numpy()[site]
        heights_m = up(height_m + np.arange(1, 10 * MOST_RAISED_M + 1) / 10, 1)
        antenna_m = outlook.site_m + np.outer(heights_m - height_m, [0, 0, 1])
        hidden = wanted & (outlook.barred == Barred.NO_LINE_OF_SIGHT)
        found = []
        by_range = np.argsort(outlook.range_m, kind="stable")
        for hub in by_range[hidden[by_range]][:_HUBS_FOR_POLES]:
            sight = surface.sight(
                antenna_m, outlook.hub_m[hub], wavelength_m(trial.settings.channel)
            )
            least_m = float(heights_m[sight.clear.argmax()])
            if sight.clear.any() and outlook_of(trial, site, least_m - height_m).usable[hub]:
                found.append((least_m, trial.hubs.id[hub]))
        return sorted(found)[:_POLES_TRIED]
