"""The link budget and the association by plain formulas and `milp`. Nothing here calls the package.

A radio is a dict of the channel's settings, and only the urban Al-Hourani model is known.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

RAIN_K, RAIN_ALPHA = 0.20077, 0.94821  # at 28 GHz
PAPER = {"carrier_ghz": 2, "tx_power_w": 5, "noise_dbm": -95}
DRONE = {
    "carrier_ghz": 28,
    "tx_power_w": 1,
    "noise_dbm": -81,
    "gas_db_km": 0.1,
    "hub_antenna": {"gain_dbi": 15},
    "site_antenna": {"gain_dbi": 30, "beamwidth_deg": 5, "sidelobe_db": 30},
    "shannon_gap_db": 3,
    "max_efficiency_bps_hz": 7.4,
    "nlos_serves": False,
}


def rays(sites, hubs):
    """Unit vectors, lengths and elevations, by (site, hub)."""
    offset = hubs - np.pad(sites, ((0, 0), (0, 3 - sites.shape[1])))[:, None]
    metres = np.linalg.norm(offset, axis=-1)
    return offset / metres[..., None], metres, np.degrees(np.arcsin(offset[..., 2] / metres))


def free_space_db(metres, radio):
    return 20 * np.log10(4 * np.pi * metres * radio["carrier_ghz"] / 0.299792458)


def seen_probability(elevation_deg):
    return 1 / (1 + 9.61 * np.exp(-0.16 * (elevation_deg - 9.61)))


def shadowed(rng, sites, hubs):
    """One draw of each link's excess loss, and of its state."""
    elevation = rays(sites, hubs)[2]
    seen, normal = (
        rng.random(elevation.shape) < seen_probability(elevation),
        rng.normal(size=elevation.shape),
    )
    seen_db = 1 + 10.39 * np.exp(-0.05 * elevation) * normal
    hidden_db = np.maximum(0, 20 + 29.6 * np.exp(-0.036 * elevation) * normal)
    return np.where(seen, seen_db, hidden_db), seen


def antenna_db(angle_deg, gain_dbi=0, beamwidth_deg=np.inf, sidelobe_db=30):
    return gain_dbi - np.minimum(12 * (angle_deg / beamwidth_deg) ** 2, sidelobe_db)


def sinr_db(sites, hubs, radio, excess_db=None):
    unit, metres, elevation = rays(sites, hubs)
    if excess_db is None:
        excess_db = 20 - 19 * seen_probability(elevation)
    db_km = radio.get("gas_db_km", 0) + RAIN_K * radio.get("rain_mm_h", 0) ** RAIN_ALPHA
    dbm = 10 * np.log10(1000 * radio["tx_power_w"]) - free_space_db(metres, radio) - excess_db
    dbm += antenna_db(90 - elevation, **radio.get("hub_antenna", {})) - db_km * metres / 1000
    apart = np.linalg.norm(unit[:, :, None] - unit[:, None], axis=-1)
    together = np.linalg.norm(unit[:, :, None] + unit[:, None], axis=-1)
    between_deg = 2 * np.degrees(np.arctan2(apart, together))
    mw = 10 ** ((dbm[:, None] + antenna_db(between_deg, **radio.get("site_antenna", {}))) / 10)
    own = np.eye(len(hubs), dtype=bool)
    return 10 * np.log10(mw[:, own] / ((mw * ~own).sum(axis=2) + 10 ** (radio["noise_dbm"] / 10)))


def best_share(demand, sinr, radio, limits, allowed=True):
    """The optimum's share of the demand, on the links that are allowed."""
    site, hub = np.nonzero((sinr >= limits["min_sinr_db"]) & allowed)
    if not len(site):
        return 0.0
    efficiency = np.log2(1 + 10 ** ((sinr[site, hub] - radio.get("shannon_gap_db", 0)) / 10))
    mhz = demand[site] / np.minimum(efficiency, radio.get("max_efficiency_bps_hz", np.inf))
    at_hub = hub == np.arange(sinr.shape[1])[:, None]
    constraints = [
        LinearConstraint(1.0 * (site == np.arange(len(demand))[:, None]), ub=1),
        LinearConstraint(1.0 * at_hub, ub=limits["hub_links"]),
        LinearConstraint(at_hub * mhz, ub=limits["hub_bandwidth_mhz"]),
        LinearConstraint(demand[site], ub=limits["backhaul_mbps"] or np.inf),
    ]
    found = milp(-demand[site], constraints=constraints, integrality=1, bounds=Bounds(0, 1))
    return -found.fun / demand.sum()
