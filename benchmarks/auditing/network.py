"""Every link that a plan could have, worked out again from its positions and the original files."""

from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from auditing import radio
from auditing.plan import Plan
from auditing.world import EARTH, World, moved

# skyhaul counts walls as wider by a few centimetres. What a nudge this far changes is no fault.
_NUDGE_M = 0.06


class Network:
    """Sites and hubs are numbered by their rows. With no surface, `world` is None."""

    def __init__(self, plan: Plan, world: World | None) -> None:
        self.plan, self.world, self.settings = plan, world, plan.settings
        across = ["longitude", "latitude"] if "latitude" in plan.sites else ["x_m", "y_m"]
        self.site_at = plan.sites.reindex(columns=[*across, "height_m"]).fillna(0).to_numpy(float)
        self.hub_at = plan.hubs[[*across, "altitude_m"]].to_numpy(float)
        self._budgets: dict[tuple[int, bool], radio.Budget] = {}

    def is_surely_clear(self, site: int, hub: int, wavelength_m: float) -> bool:
        """Even when it is nudged down and to any side."""
        if not self.world:
            return True
        ends = np.array([self.site_at[site], self.hub_at[hub]])
        for bearing in range(0, 360, 90):
            nudged = np.column_stack([moved(ends, bearing, np.full(2, _NUDGE_M)), ends[:, 2]])
            if not self.world.link_clearance(nudged, wavelength_m, curves=7)[0] >= _NUDGE_M:
                return False
        return True

    def budget(self, site: int, strict: bool = False) -> radio.Budget:
        """If `strict`, a straight line that only just passes is not free."""
        if (site, strict) not in self._budgets:
            free = None
            if self.world:
                free = np.array(
                    [self._is_free(site, hub, strict) for hub in range(len(self.hub_at))]
                )
            found = radio.budget(self._offsets_m(site), free, self._interferes, self.settings)
            self._budgets[site, strict] = found
        return self._budgets[site, strict]

    def usable_sinr_db(self, site: int, spare_db: float = 0) -> np.ndarray:
        """By hub, and −inf where the radio or a ban rules the link out. Its sight is not judged."""
        sinr_db = self.budget(site).sinr_db - spare_db
        name = self.plan.sites.id[site]
        banned = [hub for own, hub in self.plan.listed("blocked") if str(own) == name]
        usable = self._on_air & ~self.plan.hubs.id.isin(map(str, banned)).to_numpy()
        return np.where(usable & (sinr_db >= radio.least_sinr_db(self.settings)), sinr_db, -np.inf)

    def limit(self, name: str) -> np.ndarray:
        """By hub."""
        given = np.array(self.settings[f"limits.{name}"], float)
        return np.broadcast_to(np.where(np.isnan(given), np.inf, given), len(self.hub_at))

    @cached_property
    def demand_mbps(self) -> np.ndarray:
        """By site, and 0 at a gateway. Rows that share one link have it all in the first."""
        sites = self.plan.sites
        demand_mbps = sites.demand_mbps.where(~self.plan.is_gateway, 0)
        if self.settings.get("sites.repeated_positions") != "merge":
            return demand_mbps.to_numpy(float)
        total_mbps = demand_mbps.groupby([sites.x_m, sites.y_m]).transform("sum")
        return total_mbps.where(~sites.duplicated(["x_m", "y_m"]), 0).to_numpy(float)

    def best_links(
        self,
        mhz_per_mbps: np.ndarray,
        value: np.ndarray,
        floors: list[tuple[np.ndarray, float]],
    ) -> np.ndarray | None:
        """Flags for the links of most `value` within the limits; None if the floors cannot hold.

        Each array is by (site, hub), and a link that needs infinite bandwidth is barred. A floor is
        another value, and its least total.
        """
        site, hub = np.nonzero(np.isfinite(mhz_per_mbps))
        chosen = np.zeros(mhz_per_mbps.shape, bool)
        if not len(site):
            return chosen
        rate_mbps, at_hub = self.demand_mbps[site], hub == np.arange(len(self.hub_at))[:, None]
        feeder_links = 1 if self.plan.is_gateway.any() else 0
        hub_mhz = at_hub * rate_mbps * mhz_per_mbps[site, hub]
        limits = [
            LinearConstraint(1.0 * (site == np.unique(site)[:, None]), ub=1),
            LinearConstraint(
                1.0 * at_hub, ub=np.maximum(self.limit("hub_links") - feeder_links, 0)
            ),
            LinearConstraint(hub_mhz, ub=self.limit("hub_bandwidth_mhz")),
            LinearConstraint(rate_mbps, ub=self.settings.get("limits.backhaul_mbps") or np.inf),
            *(LinearConstraint(other[site, hub], lb=least) for other, least in floors),
        ]
        found = milp(-value[site, hub], constraints=limits, integrality=1, bounds=Bounds(0, 1))
        if found.x is None:
            return None
        chosen[site, hub] = found.x > 0.5
        return chosen

    @cached_property
    def _on_air(self) -> np.ndarray:
        """A hub with no optical link to the mother hub is silent."""
        hubs = self.plan.hubs
        if "optical_margin_db" not in hubs:
            return np.ones(len(hubs), bool)
        return (hubs.optical_margin_db >= 0).to_numpy()

    @cached_property
    def _interferes(self) -> np.ndarray:
        band = self.plan.hubs.reindex(columns=["band"], fill_value=1).band.to_numpy()
        return (band[:, None] == band) & ~np.eye(len(band), dtype=bool) & self._on_air

    def _is_free(self, site: int, hub: int, strict: bool) -> bool:
        assert self.world
        if strict:
            return self.is_surely_clear(site, hub, 0)
        return (
            self.world.link_clearance(np.array([self.site_at[site], self.hub_at[hub]]), 0)[0] >= 0
        )

    def _offsets_m(self, site: int) -> np.ndarray:
        """East, north and up, to each hub."""
        site_at = self.site_at[site]
        offset_m = self.hub_at - site_at
        if "latitude" in self.plan.sites:
            ends = np.broadcast_arrays(*site_at[:2], *self.hub_at[:, :2].T)
            bearing, _, distance_m = EARTH.inv(*np.array(ends))
            offset_m[:, 0] = distance_m * np.sin(np.radians(bearing))
            offset_m[:, 1] = distance_m * np.cos(np.radians(bearing))
        if self.world:
            offset_m[:, 2] += self.world.ground(self.hub_at[:, :2])
            offset_m[:, 2] -= self.world.ground(site_at[None, :2])
        return offset_m
