"""What gas and rain cost a radio link."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skyhaul.config.radio import Channel

# ITU-R P.838-3, tables 1 to 4, for log10(k) and α in horizontal and vertical polarisation. Each
# is Σ a·exp(−((x − b) / c)²) + m·x + n, at x = log10(GHz). The rows are a, b, c and (m, n).
_P838 = (
    (
        (-5.33980, -0.35351, -0.23789, -0.94158),
        (-0.10008, 1.26970, 0.86036, 0.64552),
        (1.13098, 0.45400, 0.15354, 0.16817),
        (-0.18961, 0.71147),
    ),
    (
        (-3.80595, -3.44965, -0.39902, 0.50167),
        (0.56934, -0.22911, 0.73042, 1.07319),
        (0.81061, 0.51059, 0.11899, 0.27195),
        (-0.16398, 0.63297),
    ),
    (
        (-0.14318, 0.29591, 0.32177, -5.37610, 16.1721),
        (1.82442, 0.77564, 0.63773, -0.96230, -3.29980),
        (-0.55187, 0.19822, 0.13164, 1.47828, 3.43990),
        (0.67849, -1.95537),
    ),
    (
        (-0.07771, 0.56727, -0.20238, -48.2991, 48.5833),
        (2.33840, 0.95545, 1.14520, 0.791669, 0.791459),
        (-0.76284, 0.54039, 0.26809, 0.116226, 0.116479),
        (-0.053739, 0.83433),
    ),
)


@cache
def rain_coefficients(carrier_ghz: float, horizontal: float = 0.5) -> tuple[float, float]:
    """P.838's k and α, by which R mm/h cost k·R^α dB/km.

    `horizontal` is (1 + cos²(elevation)·cos(2·tilt)) / 2, which is half in circular polarisation.
    """
    x = np.log10(carrier_ghz)
    fits = [np.dot(a, np.exp(-(((x - b) / c) ** 2))) + m * x + n for a, b, c, (m, n) in _P838]
    k = np.power(10, fits[:2]) * (horizontal, 1 - horizontal)
    return float(k.sum()), float(k @ fits[2:] / k.sum())


def weather_db_km(channel: Channel) -> float:
    k, alpha = rain_coefficients(channel.carrier_ghz) if channel.rain_mm_h else (0, 1)
    return channel.gas_db_km + k * channel.rain_mm_h**alpha


def share_in_weather(low_m: ArrayLike, high_m: ArrayLike, channel: Channel) -> NDArray:
    """Of a straight path between two heights, the share that lies under `weather_height_m`."""
    rise_m = np.maximum(np.subtract(high_m, low_m), 1e-9)
    return np.minimum(np.maximum(np.subtract(channel.weather_height_m, low_m), 0) / rise_m, 1)


def weather_loss_db(ground_distance_m: NDArray, rise_m: NDArray, channel: Channel) -> NDArray:
    """For a hub that is `rise_m` above the site."""
    db_m = weather_db_km(channel) / 1000 * share_in_weather(0, rise_m, channel)
    return db_m * np.sqrt(ground_distance_m**2 + rise_m**2)
