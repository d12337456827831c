"""The words and symbols that a plan's figures, page and summary share. It needs no matplotlib."""

import math
from typing import NamedTuple

SERVED, OPTICAL, NO_FLY = "#0173b2", "#7a3db8", "#c0392b"


class Obstacle(NamedTuple):
    words: str
    setting: str  # the one that bears on it most
    meaning: str  # a sentence, for someone who has not read the manual
    marker: str  # as matplotlib names it
    colour: str


# By the reason that a site is unserved.
OBSTACLES = {
    "no_line_of_sight": Obstacle(
        "no line of sight",
        "hubs.altitude_m",
        "The ground or a building is in the way of every hub.",
        "h",
        "#b2182b",
    ),
    "no_usable_link": Obstacle(
        "no usable link",
        "limits.min_sinr_db",
        "No hub's signal is strong enough here, over the noise and the other hubs.",
        "X",
        "#d55e00",
    ),
    "no_feeder": Obstacle(
        "no feeder",
        "sites.columns.gateway",
        "The only hubs that reach it have no link to a gateway.",
        "p",
        "#a6611a",
    ),
    "no_mother_link": Obstacle(
        "no link to the mother hub",
        "mother",
        "The only hubs that reach it have no optical link to the mother hub.",
        ">",
        "#8e0152",
    ),
    "blocked": Obstacle(
        "link found blocked",
        "blocked",
        "Its only usable links were reported as blocked.",
        "<",
        "#67001f",
    ),
    "hub_bandwidth": Obstacle(
        "hub bandwidth",
        "limits.hub_bandwidth_mhz",
        "The hubs that reach it are full: its best one has too little bandwidth left.",
        "s",
        "#de8f05",
    ),
    "hub_links": Obstacle(
        "hub links",
        "limits.hub_links",
        "The hubs that reach it are full: its best one can take no more links.",
        "D",
        "#cc78bc",
    ),
    "backhaul": Obstacle(
        "backhaul",
        "limits.backhaul_mbps",
        "A hub has room for it, but the line from the hubs to the core has none.",
        "P",
        "#029e73",
    ),
    "left_by_solver": Obstacle(
        "the solver's choice",
        "solvers",
        "It would fit, but the solver that made this plan left it out.",
        "v",
        "#ca9161",
    ),
}


def percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(share * 1000 + 1e-9) / 10:.1f}%"


def sentence_case(words: str) -> str:
    return words[:1].upper() + words[1:]
