"""Each link draws its shadowing, and without a surface whether it has line of sight."""

from collections.abc import Iterator

import numpy as np

from skyhaul.config.radio import why_no_fading
from skyhaul.config.settings import Settings
from skyhaul.holds.conditions.condition import Case, Condition, Planned, changed


def _cases(planned: Planned) -> Iterator[Case]:
    settings = changed(planned.settings, "channel", fading="shadowed")
    for draw in planned.draws:  # no study has a negative trial, so these draws are fresh
        yield Case(settings, planned.geometry._replace(trial=np.array([-1 - draw])))


def _why_not(settings: Settings) -> str:
    return why_no_fading(str(settings.channel.model), settings.channel.environment)


FADING = Condition(
    _cases,
    words=lambda _: "fading",
    remedy="higher hubs, or more gain at the sites",
    is_drawn=True,
    why_not=_why_not,
)
