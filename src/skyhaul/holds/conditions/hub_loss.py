"""Each hub in turn is gone, and so is its interference."""

from collections.abc import Iterator

import numpy as np

from skyhaul.holds.conditions.condition import Case, Condition, Planned


def _cases(planned: Planned) -> Iterator[Case]:
    hubs = np.arange(len(planned.hubs))
    for lost in range(len(hubs)):
        geometry = planned.geometry._replace(silent=planned.geometry.silent | (hubs == lost))
        yield Case(planned.settings, geometry, lost)


HUB_LOSS = Condition(
    _cases,
    words=lambda _: "the loss of one hub",
    remedy="higher hubs, or narrower beams at the sites, so that each can use two hubs",
)
