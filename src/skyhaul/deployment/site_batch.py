"""The sites of a batch of trials, read from a file or drawn, with their demands and heights."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.config.settings import USUAL_HEIGHT_M, Settings
from skyhaul.deployment.hubs import hub_count
from skyhaul.deployment.nodes import NO_PRIORITY, Sites
from skyhaul.deployment.sites import draw_demands, draw_sites
from skyhaul.deployment.standing import lifted_to_roofs
from skyhaul.deployment.stored import BY_SITE, site_variables
from skyhaul.deployment.streams import Purpose, streams
from skyhaul.positions.read import Positions
from skyhaul.store import described, padded

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface


class SiteBatch(NamedTuple):
    """The arrays are by (trial, site), and padded with NaN past each trial's count."""

    counts: list[int]
    xy_m: NDArray
    demand_mbps: NDArray
    height_m: NDArray | None  # of the antenna above the ground, where heights count
    ground_m: NDArray | None  # with a surface
    file: Positions | None
    notes: list[str]

    @classmethod
    def of(
        cls, settings: Settings, trials: range, file: Positions | None, surface: "Surface | None"
    ) -> "SiteBatch":
        each = _positions_m(settings, trials, file)
        xy_m = padded(each)
        present = ~np.isnan(xy_m[..., 0])
        height_m, ground_m = _given_heights_m(settings, file, surface is not None), None
        notes = list(file.unused) if file else []
        if surface:
            height_m, lifted = lifted_to_roofs(each[0], np.asarray(height_m), surface)
            ground_m = np.where(present, surface.ground_m(each[0]), np.nan)
            notes += lifted
        if height_m is not None:
            height_m = np.where(present, height_m, np.nan)
        demand_mbps = np.where(present, _demands(settings, trials, xy_m.shape[1], file), np.nan)
        return cls(list(map(len, each)), xy_m, demand_mbps, height_m, ground_m, file, notes)

    def of_trial(self, index: int) -> Sites:
        own = index, slice(self.counts[index])
        true_m = np.zeros(self.counts[index])
        for part_m in (self.ground_m, self.height_m):
            if part_m is not None:
                true_m += part_m[own]
        labels = {}
        if self.file:
            table = self.file.table.fillna({"priority": NO_PRIORITY})
            labels = dict(table.filter(["id", "priority", "gateway"]))
        return Sites.at(np.column_stack([self.xy_m[own], true_m]), self.demand_mbps[own], **labels)

    def hub_counts(self, settings: Settings) -> list[int]:
        """By trial. A gateway needs no hub."""
        gateways = int(self.of_trial(0).gateway.sum())
        totals_mbps = np.nansum(self.demand_mbps, axis=1).tolist()
        return [
            hub_count(count - gateways, total_mbps, settings)
            for count, total_mbps in zip(self.counts, totals_mbps, strict=True)
        ]

    def variables(self) -> dict[str, xr.Variable]:
        variables = {
            "site_count": described("trial", self.counts, "Number of sites"),
            "site_x_m": described(BY_SITE, self.xy_m[..., 0], "Site x", "m"),
            "site_y_m": described(BY_SITE, self.xy_m[..., 1], "Site y", "m"),
            "demand_mbps": described(BY_SITE, self.demand_mbps, "Demand", "Mbps"),
        }
        if self.height_m is not None:
            meaning = "Antenna above the ground"
            variables["site_height_m"] = described(BY_SITE, self.height_m, meaning, "m")
        if self.ground_m is not None:
            meaning = "Elevation at the site"
            variables["site_ground_m"] = described(BY_SITE, self.ground_m, meaning, "m")
        if self.file:
            variables |= site_variables(self.of_trial(0), len(self.counts))
        return variables


def _positions_m(settings: Settings, trials: range, file: Positions | None) -> list[NDArray]:
    if file:
        return [file.table[["x_m", "y_m"]].to_numpy(float)] * len(trials)
    return draw_sites(settings.seed, trials, settings.area, settings.sites)


def _demands(settings: Settings, trials: range, width: int, file: Positions | None) -> NDArray:
    each = streams(settings.seed, Purpose.DEMANDS, trials)
    demand_mbps = draw_demands(each, width, settings.sites)
    if file and "demand_mbps" in file.table:
        given = file.table.demand_mbps.to_numpy(float)
        demand_mbps = np.where(np.isnan(given), demand_mbps, given)
    if file and "gateway" in file.table:
        demand_mbps = np.where(file.table.gateway, 0.0, demand_mbps)
    return demand_mbps


def _given_heights_m(
    settings: Settings, file: Positions | None, on_surface: bool
) -> NDArray | float | None:
    """The file's heights, or else the setting's. Only on a surface is any other height assumed."""
    otherwise_m = settings.sites.height_m
    if otherwise_m is None and on_surface:
        otherwise_m = USUAL_HEIGHT_M
    if file and "height_m" in file.table:
        return file.table.height_m.fillna(otherwise_m or 0).to_numpy(float)
    return otherwise_m
