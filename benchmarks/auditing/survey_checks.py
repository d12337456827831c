"""The row `survey` and each link's `clear_chance`, against draws of errors in the files."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from auditing import radio
from auditing.findings import Finding
from auditing.network import Network
from auditing.world import World, moved

_SHARE_TOLERANCE, _CHANCE_TOLERANCE = 0.02, 0.1
_CURVES = 5  # under the zone. Errors of metres swamp what more would add
_TRIES = 200
_DRAWS_FOR_PERCENTILE = 40
_PERCENTILE_ERRORS = 2.1  # a normal's 5th percentile has this many times the error of its mean


class _Draw:
    """The files with one draw of their errors. A link is traced when it is first asked about."""

    def __init__(self, network: Network, rng: np.random.Generator) -> None:
        assert network.world
        self._network, self._world = network, network.world
        built, height_error_m = self._world.built, network.settings["stress.height_error_m"]
        filed_at = network.site_at
        degrees = _displaced(self._world, filed_at, network.settings["stress.site_error_m"], rng)
        if built:
            self._rise_m = rng.normal(0, height_error_m, built.building_count)
            filed_roof_m = built.at(built.own(filed_at[:, :2]))
            height_m = filed_at[:, 2] - filed_roof_m + built.at(built.own(degrees), self._rise_m)
        else:
            self._rise_m = None
            height_m = np.maximum(filed_at[:, 2] + rng.normal(0, height_error_m, len(degrees)), 1)
        self._site_at = np.column_stack([degrees, height_m])
        self.traced: dict[tuple[int, int], bool] = {}

    def is_clear(self, site: int, hub: int) -> bool:
        if (site, hub) not in self.traced:
            ends = np.array([self._site_at[site], self._network.hub_at[hub]])
            self.traced[site, hub] = all(  # the straight line is quicker, and settles most
                self._world.link_clearance(ends, wavelength_m, _CURVES, self._rise_m)[0] >= 0
                for wavelength_m in (0, self._network.plan.wavelength_m)
            )
        return self.traced[site, hub]


def of_survey(network: Network, draw_count: int, reassociate: bool) -> Iterator[Finding]:
    plan, links, rng = network.plan, network.plan.links, np.random.default_rng(1)
    serving, is_feeder = links.role == "serving", links.role == "feeder"
    clear, shares = [], {"as_planned": [], "reassociated": []}
    for _ in range(draw_count):
        draw = _Draw(network, rng)
        clear.append(np.array(list(map(draw.is_clear, links.site_row, links.hub_row)), bool))
        unfed = links.hub.isin(links.hub[is_feeder & ~clear[-1]])
        served_mbps = links.rate_mbps[serving & clear[-1] & ~unfed].sum()
        shares["as_planned"].append(served_mbps / network.demand_mbps.sum())
        if reassociate:
            shares["reassociated"].append(_reassociated_share(network, draw))

    error = np.abs(links.clear_chance - np.mean(clear, axis=0)).mean()
    faults = () if error <= _CHANCE_TOLERANCE else ("links.csv",)
    yield Finding("Mean difference in clear_chance", faults, f"{error:.3f}")
    if plan.holds is None or "survey" not in plan.holds.condition.to_numpy():
        return
    row = plan.holds.set_index("condition").loc["survey"]
    for name, drawn in shares.items():
        if not drawn:
            continue
        error = np.std(drawn) * np.sqrt(1 / draw_count + 1 / row.cases)
        yield _compared(row, name, np.mean(drawn), error)
        if draw_count >= _DRAWS_FOR_PERCENTILE:
            low = np.quantile(drawn, 0.05, method="inverted_cdf")
            yield _compared(row, f"{name}_low", low, _PERCENTILE_ERRORS * error)


def _compared(row: pd.Series, column: str, audited: float, standard_error: float) -> Finding:
    """They must agree within two points, or with few draws within two standard errors."""
    is_near = abs(row[column] - audited) <= max(_SHARE_TOLERANCE, 2 * standard_error)
    what = f"survey's {column}, as written and as audited"
    return Finding(what, () if is_near else ("holds.csv",), f"{row[column]:.1%} and {audited:.1%}")


def _displaced(
    world: World, filed_at: np.ndarray, error_m: float, rng: np.random.Generator
) -> np.ndarray:
    """Each site's degrees: the first of many tries that is in its own street or on its own roof."""
    east_m, north_m = rng.normal(0, error_m, (2, _TRIES * len(filed_at)))
    east_m[-len(filed_at) :] = north_m[-len(filed_at) :] = 0  # the last try is where it was
    bearing = np.degrees(np.arctan2(east_m, north_m))
    tried = moved(np.tile(filed_at[:, :2], (_TRIES, 1)), bearing, np.hypot(east_m, north_m))
    fits = ~np.isnan(world.ground(tried)).reshape(_TRIES, -1)
    if world.built:
        building = world.built.building(world.built.own(tried)).reshape(_TRIES, -1)
        fits &= building == building[-1]
    return tried.reshape(_TRIES, -1, 2)[fits.argmax(axis=0), np.arange(len(filed_at))]


def _reassociated_share(network: Network, draw: _Draw) -> float:
    """The optimum on the links that are clear, where each link keeps the SINR that it had.

    A link counts as clear until an optimum wants it and it is traced, which spares most of them.
    """
    sites, hubs = range(len(network.site_at)), range(len(network.hub_at))
    with np.errstate(divide="ignore"):
        sinr_db = np.array([network.usable_sinr_db(site) for site in sites])
        needs = radio.mhz_per_mbps(sinr_db, network.settings)
    if len(gateways := np.flatnonzero(network.plan.is_gateway)):
        clear = np.array([[draw.is_clear(gateway, hub) for hub in hubs] for gateway in gateways])
        needs += np.where(clear, needs[gateways], np.inf).min(axis=0)
    needs[network.demand_mbps == 0] = np.inf
    while True:
        value = np.repeat(network.demand_mbps[:, None], len(hubs), axis=1)
        for link, is_clear in draw.traced.items():
            value[link] *= 1.001  # so that it asks for no more links than it needs
            needs[link] = needs[link] if is_clear else np.inf
        chosen = network.best_links(needs, value, [])
        assert chosen is not None
        blocked = [site for site, hub in np.argwhere(chosen) if not draw.is_clear(site, hub)]
        if not blocked:
            return network.demand_mbps[chosen.any(axis=1)].sum() / network.demand_mbps.sum()
        for site in blocked:
            for hub in np.flatnonzero(np.isfinite(needs[site])):
                draw.is_clear(site, hub)
