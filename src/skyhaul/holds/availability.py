"""Rain over a year, by the method of ITU-R P.530 for a link's loss at a share of the time.

It starts from R, the rate that is passed 0.01% of the year. For d km of path in the weather:

    A0.01 = k·R^α · r · d        r allows for rain that does not cover the whole path
    A(p)  = A0.01 · C1 · p^−(C2 + C3·log10 p)        for p percent of the year, from 0.001 to 1
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skyhaul.channel.weather import rain_coefficients, share_in_weather
from skyhaul.config.holding import MOST_AVAILABILITY
from skyhaul.config.radio import Channel
from skyhaul.config.settings import Settings

_MOST_PATH_FACTOR = 2.5


def path_rain_db(
    path_km: ArrayLike, rain_mm_h: ArrayLike, carrier_ghz: float, horizontal: float = 0.5
) -> NDArray:
    """k·R^α·r·d. `horizontal` is as `rain_coefficients` takes it."""
    k, alpha = rain_coefficients(carrier_ghz, horizontal)
    d, rate = np.asarray(path_km, float), np.asarray(rain_mm_h, float)
    divisor = 0.477 * d**0.633 * rate ** (0.073 * alpha) * carrier_ghz**0.123
    divisor -= 10.579 * (1 - np.exp(-0.024 * d))
    return k * rate**alpha * d / np.maximum(divisor, 1 / _MOST_PATH_FACTOR)


def exceeded_db(
    path_km: ArrayLike, percent: float, rain_001_mm_h: float, carrier_ghz: float
) -> NDArray:
    """A(p): the loss that is passed for this percentage of the year."""
    c1, c2, c3 = _coefficients(carrier_ghz)
    scale = c1 * percent ** -(c2 + c3 * math.log10(percent))
    return scale * path_rain_db(path_km, rain_001_mm_h, carrier_ghz)


def weather_path_km(site_m: NDArray, hub_m: NDArray, channel: Channel) -> NDArray:
    """The length under `weather_height_m`, for ends (..., 3) at true heights that broadcast.

    Sites with only x and y stand at 0.
    """
    ground_m = np.linalg.norm(hub_m[..., :2] - site_m[..., :2], axis=-1)
    rise_m = hub_m[..., 2] - site_m[..., 2] if site_m.shape[-1] == 3 else hub_m[..., 2]
    return np.hypot(ground_m, rise_m) * share_in_weather(0, rise_m, channel) / 1000


def fade_db(site_m: NDArray, hub_m: NDArray, settings: Settings) -> NDArray:
    """What each link loses under the condition `availability`, from its SINR in dry air.

    That is A(p) and the wet antennas. It is never less than the rain that the plan was made for.
    """
    channel, stress = settings.channel, settings.stress
    assert stress.rain_001_mm_h is not None
    path_km, percent = weather_path_km(site_m, hub_m, channel), 100 * (1 - stress.availability)
    rain_db = exceeded_db(path_km, percent, stress.rain_001_mm_h, channel.carrier_ghz)
    k, alpha = rain_coefficients(channel.carrier_ghz)
    return np.maximum(rain_db + channel.wet_antenna_db, k * channel.rain_mm_h**alpha * path_km)


def link_availability(
    margin_db: NDArray, site_m: NDArray, hub_m: NDArray, settings: Settings
) -> NDArray:
    """The share of the year in which rain and wet antennas take less than each link's margin.

    It is 0.99999 above the formula's range, and NaN below 0.99.
    """
    channel, rain_001_mm_h = settings.channel, settings.stress.rain_001_mm_h
    assert rain_001_mm_h is not None
    _, c2, c3 = _coefficients(channel.carrier_ghz)
    path_km, spare_db = weather_path_km(site_m, hub_m, channel), margin_db - channel.wet_antenna_db
    at_1_percent_db = exceeded_db(path_km, 1, rain_001_mm_h, channel.carrier_ghz)
    at_least_percent_db = exceeded_db(path_km, 0.001, rain_001_mm_h, channel.carrier_ghz)
    with np.errstate(divide="ignore", invalid="ignore"):  # outside the range, which is set below
        # With x = log10 p, A(p) = spare is C3·x² + C2·x + log10(spare / A(1)) = 0.
        x = (np.sqrt(c2**2 - 4 * c3 * np.log10(spare_db / at_1_percent_db)) - c2) / (2 * c3)
        within = np.where(spare_db >= at_1_percent_db, 1 - 10**x / 100, np.nan)
    return np.where(spare_db >= at_least_percent_db, MOST_AVAILABILITY, within)


def _coefficients(carrier_ghz: float) -> tuple[float, float, float]:
    """C1, C2 and C3."""
    c0 = 0.12 + 0.4 * max(math.log10(carrier_ghz / 10), 0) ** 0.8
    return 0.07**c0 * 0.12 ** (1 - c0), 0.855 * c0 + 0.546 * (1 - c0), 0.139 * c0 + 0.043 * (1 - c0)
