"""The phrases that the report's sentences share."""

from skyhaul.config.settings import Settings
from skyhaul.figures.legend import OBSTACLES

ROUNDING = 1e-12  # of a share
SILENCE = "no optical link to the mother hub (mother, optical)"


def obstacle(reason: str, settings: Settings) -> str:
    """Why a site is unserved, with the setting to look at."""
    hubs = settings.hubs
    if reason == "no_line_of_sight" and (hubs.file or hubs.candidates or hubs.keep):
        return OBSTACLES[reason].words  # a higher ceiling would lift none of those hubs
    return f"{OBSTACLES[reason].words} ({OBSTACLES[reason].setting})"


def mbps(rate_mbps: float) -> str:
    return f"{rate_mbps:,.10g} Mbps"


def span(least: float, most: float, decimals: int = 0) -> str:
    """As in "40 to 120", or "120" where the two look alike."""
    low, high = f"{least:,.{decimals}f}", f"{most:,.{decimals}f}"
    return low if low == high else f"{low} to {high}"
