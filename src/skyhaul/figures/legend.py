"""The words and symbols that a plan's figures, page and summary share. It needs no matplotlib."""

import math
from typing import NamedTuple

from skyhaul.config.settings import Settings

SERVED, OPTICAL, NO_FLY = "#0173b2", "#7a3db8", "#c0392b"


class Obstacle(NamedTuple):
    words: str
    setting: str
    marker: str
    colour: str


# By the reason that a site is unserved.
OBSTACLES = {
    "no_line_of_sight": Obstacle("no line of sight", "hubs.altitude_m", "h", "#b2182b"),
    "no_usable_link": Obstacle("no usable link", "limits.min_sinr_db", "X", "#d55e00"),
    "hub_bandwidth": Obstacle("hub bandwidth", "limits.hub_bandwidth_mhz", "s", "#de8f05"),
    "hub_links": Obstacle("hub links", "limits.hub_links", "D", "#cc78bc"),
    "backhaul": Obstacle("backhaul", "limits.backhaul_mbps", "P", "#029e73"),
    "left_by_solver": Obstacle("the solver's choice", "solvers", "v", "#ca9161"),
}


def percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(share * 1000 + 1e-9) / 10:.1f}%"


def condition_words(condition: str, settings: Settings) -> str:
    stress = settings.stress
    return {
        "planned": "as planned",
        "drift": f"hubs adrift by {stress.drift_m:g} m",
        "rain": f"rain of {stress.rain_mm_h:g} mm/h",
        "fog": f"fog at {stress.visibility_km:g} km visibility",
        "hub_loss": "the loss of one hub",
    }.get(condition, condition)


def sentence_case(words: str) -> str:
    return words[:1].upper() + words[1:]
