"""What the compiled search works on: a pool of places, and a network whose hubs are at some.

    site ──first_link──▶ link ──next──▶ link ──next──▶ NONE     every hub that lists the site
      │                   │
      └──link, hub──▶    hub ──place──▶ a row of the pool       the association, and the layout

There are one or more weathers: the average day, and one for each condition that changes the links.
Each weather has its own copy of every site, hub and link, numbered weather by weather. So one
association covers all the weathers, and only moving a hub needs to know of them.

numba passes a tuple field by field, which is slow to run and to compile. So the state is a few
arrays of records, and the single numbers are in records too.
"""

from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

# A function that is passed a plain int is compiled once more, for that constant.
NONE = cast(int, np.int64(-1))  # no link, hub, site or step
ZERO = cast(int, np.int64(0))


def _record(*fields: tuple[str, type]) -> np.dtype:
    return np.dtype(list(fields), align=True)


SITE = _record(
    ("demand_mbps", np.float64),
    ("value", np.float64),  # what serving it adds to the score
    ("cost_scale", np.float64),  # times its link's `cost`, what that link takes off the score
    ("first_link", np.int64),
    ("choices", np.int64),  # its links that would serve, but for the interference
    ("version", np.int64),  # it changes whenever a hub that lists the site comes or goes
    ("link", np.int64),  # the one that serves it
    ("hub", np.int64),
    ("slot", np.int64),  # among its hub's members
    ("mhz_per_mbps", np.float64),  # of its link, as its hub has counted it
    ("cost", np.float64),  # likewise
    ("start_hub", np.int64),  # the hub that it is offered first
    ("last_vote", np.int64),  # the last ballot of places in which it voted
)

HUB = _record(
    ("most_links", np.int64),  # to sites, so without its feeder
    ("most_mhz", np.float64),
    ("may_move", np.bool_),
    ("place", np.int64),
    ("band", np.int64),  # from 0
    ("link_count", np.int64),
    ("access_mhz", np.float64),  # of its links to sites
    ("carried_mbps", np.float64),
    ("cost_scale", np.float64),  # the sum of its sites'
    ("feeder_mhz_per_mbps", np.float64),  # 0 with no gateways, and UNUSABLE if none feeds it
    ("feeder_cost", np.float64),
    ("last_chain", np.int64),  # the last search for a chain that came through it
    ("refused_value", np.float64),  # no site of this value or less has found room through it
    ("loss", np.float64),  # the value that would go with it
    ("tried_loss", np.float64),  # the same after the move being tried; NaN until it is worked out
)

LINK = _record(
    ("site", np.int64),
    ("hub", np.int64),
    ("band", np.int64),
    ("next", np.int64),
    ("previous", np.int64),
    ("east", np.float32),  # of the unit vector from the site to the hub
    ("north", np.float32),
    ("up", np.float32),
    ("heard", np.float32),  # these four are as in `Pool`
    ("signal", np.float32),
    ("risk", np.float32),
    ("background", np.float32),
    ("may_serve", np.bool_),  # but for the interference
    ("version", np.int64),  # its site's, when the next two were worked out
    ("mhz_per_mbps", np.float64),
    ("cost", np.float64),  # for its bandwidth and its risk: a share of a site's value, under 1
)

# What a site had before a change.
CHANGE = _record(
    ("site", np.int64),
    ("link", np.int64),
    ("hub", np.int64),
    ("mhz_per_mbps", np.float64),
    ("cost", np.float64),
)

# A site that would give way, the step of the site that it makes room for, and that site's link.
STEP = _record(("site", np.int64), ("before", np.int64), ("link", np.int64))

WHOLE = _record(
    ("site_count", np.int64),  # in one weather
    ("hub_count", np.int64),  # likewise
    ("weather_count", np.int64),
    ("band_count", np.int64),
    ("listed", np.int64),  # the sites on a place's list, and so the links of a hub
    ("listed_gateways", np.int64),  # of those, which come first
    ("has_gateways", np.bool_),
    ("loss_weight", np.float64),  # of the value that goes with a lost hub
    ("on_air", np.bool_),  # the hubs have their links
    ("value", np.float64),  # of the sites served
    ("cost", np.float64),  # of their links
    ("changes", np.int64),  # in the history
    ("chains", np.int64),  # searched for so far
    ("ballots", np.int64),  # held so far
)


class Pool(NamedTuple):
    """The places that hubs may take. Each lists some sites. Powers are in units of the noise."""

    site_m: NDArray  # (site, 3), at true heights
    place_m: NDArray  # (place, 3), likewise
    position: NDArray  # by place: no two hubs take places with the same number
    band: NDArray  # by place: the band that a hub there must take, or NONE
    group: NDArray  # by place: the first of the places around it, and one past the last
    sites: NDArray  # by (place, rank): its list
    heard: NDArray  # by (place, weather, rank): at a site that points at the place
    signal: NDArray  # likewise, less any margin; 0 if the link may not serve
    risk: NDArray  # by (place, rank): the cost of the link's chance of being blocked
    background: NDArray  # by (band, site): the noise, and the hubs that do not list the site


class Ballot(NamedTuple):
    """The pool's usable links by site, through which sites vote for the places that they need."""

    first: NDArray  # by site: its first entry in the next two, and then one past the last
    place: NDArray
    risk: NDArray
    votes: NDArray  # by place: working space


class Network(NamedTuple):
    """All that the search changes, and the tables that it reads."""

    sites: NDArray  # of SITE
    hubs: NDArray  # of HUB
    links: NDArray  # of LINK: a hub's are together, in the order of its place's list
    members: NDArray  # by hub: its sites, in the first `link_count` slots
    history: NDArray  # of CHANGE, by which the association is undone
    steps: NDArray  # of STEP: working space
    whole: NDArray  # one WHOLE
    curves: NDArray  # three tables for `look_up`, in the order below


SITE_GAIN = 0  # against the squared distance between the unit vectors to two hubs
MHZ_PER_MBPS = 1  # against SINR
BANDWIDTH_COST = 2  # against SINR
