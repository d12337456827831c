"""The link budget, from the manual's formulas. Only Al-Hourani's model is known."""

from typing import NamedTuple

import numpy as np

from auditing.plan import Settings

_ENVIRONMENTS = {  # a, b, and the excess loss with line of sight and without
    "suburban": (4.88, 0.43, 0.1, 21),
    "urban": (9.61, 0.16, 1, 20),
    "dense_urban": (12.08, 0.11, 1.6, 23),
    "high_rise": (27.23, 0.08, 2.3, 34),
}
RAIN_GHZ, _RAIN_K, _RAIN_ALPHA = 28, 0.20077, 0.94821  # ITU-R P.838, in circular polarisation


class Budget(NamedTuple):
    """One site's, by hub."""

    range_m: np.ndarray
    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    path_loss_db: np.ndarray
    received_dbm: np.ndarray
    sinr_db: np.ndarray


def why_no_budget(settings: Settings) -> str:
    """Empty if `budget` knows this channel."""
    if settings.get("channel.model.use") or settings["channel.model"] != "al_hourani":
        return "the audit knows only al_hourani"
    if settings["channel.fading"] != "none":
        return "their fading was drawn"
    if settings["channel.rain_mm_h"] and settings["channel.carrier_ghz"] != RAIN_GHZ:
        return f"the audit knows rain only at {RAIN_GHZ} GHz"
    return ""


def budget(
    offset_m: np.ndarray, free: np.ndarray | None, interferes: np.ndarray, settings: Settings
) -> Budget:
    """For hubs that are (east, north, up) of a site. `interferes` is by (hub, other hub).

    `free` says which straight lines are. With no surface it is None, and the loss is the average.
    """
    range_m = np.linalg.norm(offset_m, axis=1)
    towards = offset_m / range_m[:, None]
    elevation_deg = np.degrees(np.arcsin(towards[:, 2]))
    azimuth_deg = np.degrees(np.arctan2(towards[:, 0], towards[:, 1])) % 360

    a, b, seen_db, hidden_db = _environment(settings)
    seen = 1 / (1 + a * np.exp(-b * (elevation_deg - a))) if free is None else free
    waves = 4 * np.pi * range_m * settings["channel.carrier_ghz"] / 0.299792458
    loss_db = 10 * settings["channel.path_loss_exponent"] * np.log10(waves)
    loss_db += seen * seen_db + (1 - seen) * hidden_db
    db_km = settings["channel.gas_db_km"] + _RAIN_K * settings["channel.rain_mm_h"] ** _RAIN_ALPHA
    loss_db += db_km * weather_km(range_m, elevation_deg, settings)

    sent_dbm = 10 * np.log10(1000 * settings["channel.tx_power_w"])
    arriving_dbm = sent_dbm + _gain_dbi("hub", 90 - elevation_deg, settings) - loss_db
    apart_deg = np.degrees(np.arccos(np.clip(towards @ towards.T, -1, 1)))
    heard_mw = 10 ** ((arriving_dbm + _gain_dbi("site", apart_deg, settings)) / 10)
    disturbance_mw = (heard_mw * interferes).sum(axis=1) + 10 ** (_noise_dbm(settings) / 10)
    received_dbm = arriving_dbm + settings["channel.site_antenna.gain_dbi"]
    sinr_db = received_dbm - 10 * np.log10(disturbance_mw)
    return Budget(range_m, azimuth_deg, elevation_deg, loss_db, received_dbm, sinr_db)


def weather_km(range_m: np.ndarray, elevation_deg: np.ndarray, settings: Settings) -> np.ndarray:
    rise_m = np.maximum(range_m * np.sin(np.radians(elevation_deg)), 1e-9)
    return range_m / 1000 * np.minimum(settings["channel.weather_height_m"] / rise_m, 1)


def mhz_per_mbps(sinr_db: np.ndarray, settings: Settings) -> np.ndarray:
    """Both ways. It is infinite below a table's first step."""
    with np.errstate(divide="ignore"):
        needed = 1 / _efficiency(sinr_db, settings)
        if ratio := settings.get("channel.uplink.demand_ratio"):
            needed += ratio / _efficiency(sinr_db + _uplink_db(settings), settings)
    return needed


def least_sinr_db(settings: Settings) -> float:
    """At which both ways reach the limit, and a table's first step."""
    floors_db = [settings["limits.min_sinr_db"]]
    if steps := settings.get("channel.rates.steps"):
        floors_db.append(min(step_db for step_db, _ in steps))
    least_db = max((floor_db for floor_db in floors_db if floor_db is not None), default=-np.inf)
    return max(least_db, least_db - _uplink_db(settings))


def yearly_loss_db(path_km: np.ndarray, percent: np.ndarray, settings: Settings) -> np.ndarray:
    """ITU-R P.530's loss for this percentage of the year, with wet antennas, at `RAIN_GHZ`."""
    rate = settings["stress.rain_001_mm_h"]
    divisor = 0.477 * path_km**0.633 * rate ** (0.073 * _RAIN_ALPHA) * RAIN_GHZ**0.123
    divisor -= 10.579 * (1 - np.exp(-0.024 * path_km))
    factor = np.where(divisor < 0.4, 2.5, 1 / divisor)
    c0 = 0.12 + 0.4 * np.log10(RAIN_GHZ / 10) ** 0.8
    c1 = 0.07**c0 * 0.12 ** (1 - c0)
    c2, c3 = 0.855 * c0 + 0.546 * (1 - c0), 0.139 * c0 + 0.043 * (1 - c0)
    scale = c1 * percent ** -(c2 + c3 * np.log10(percent))
    return (
        _RAIN_K * rate**_RAIN_ALPHA * factor * path_km * scale + settings["channel.wet_antenna_db"]
    )


def _environment(settings: Settings) -> tuple[float, ...]:
    if "channel.environment.a" in settings:
        names = ("a", "b", "eta_los_db", "eta_nlos_db")
        return tuple(settings[f"channel.environment.{name}"] for name in names)
    given = settings["channel.environment"]
    return _ENVIRONMENTS[given] if isinstance(given, str) else tuple(given)


def _gain_dbi(end: str, off_axis_deg: np.ndarray, settings: Settings) -> np.ndarray:
    key = f"channel.{end}_antenna"
    beamwidths = off_axis_deg / (settings.get(f"{key}.beamwidth_deg") or np.inf)
    return settings[f"{key}.gain_dbi"] - np.minimum(
        12 * beamwidths**2, settings[f"{key}.sidelobe_db"]
    )


def _noise_dbm(settings: Settings) -> float:
    figure_db = settings.get("channel.noise_figure_db")
    if figure_db is None:
        return settings["channel.noise_dbm"]
    return -174 + 10 * np.log10(1e6 * settings["limits.hub_bandwidth_mhz"]) + figure_db


def _uplink_db(settings: Settings) -> float:
    hub_w = settings["channel.tx_power_w"]
    return 10 * np.log10(settings.get("channel.uplink.tx_power_w", hub_w) / hub_w)


def _efficiency(sinr_db: np.ndarray, settings: Settings) -> np.ndarray:
    if steps := settings.get("channel.rates.steps"):
        reached_mbps = [np.where(sinr_db >= step_db, mbps, 0) for step_db, mbps in steps]
        return np.max(reached_mbps, axis=0) / settings["channel.rates.bandwidth_mhz"]
    shannon = np.log2(1 + 10 ** ((sinr_db - settings["channel.shannon_gap_db"]) / 10))
    return np.minimum(shannon, settings.get("channel.max_efficiency_bps_hz") or np.inf)
