"""The holds stage: what the first trial's plan serves under each condition."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.channel.validity import EVEN_RAIN
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.stored import stored_scene
from skyhaul.errors import counted
from skyhaul.holds.conditions import CONDITIONS, DRAWN, Case, left_out
from skyhaul.holds.judging import MANY_HUBS, Judge
from skyhaul.store import described

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface


_COLUMNS = {
    "cases": "Number of cases",
    "as_planned": "Mean share of the demand served on the plan's own links",
    "reassociated": "Mean share of the demand served on any link",
    "reassociated_low": "The 5th percentile of that share over draws, or else its worst case",
}
_DOUBT_TO_TELL = 0.005


class Row(NamedTuple):
    cases: int
    as_planned: float
    reassociated: float
    reassociated_low: float
    doubt: float = 0.0  # the true `reassociated` may be this much higher


def judge_plan(
    deployment: xr.Dataset,
    association: xr.Dataset,
    settings: Settings,
    surface: "Surface | None" = None,
    threads: int = 1,
) -> xr.Dataset:
    """`cases`, `as_planned`, `reassociated` and `reassociated_low`, by `condition`.

    The conditions are `planned`, and those of `stress.conditions` and `hubs.target_under`.
    Its `notes` say which figures are estimates or bounds, and which conditions were left out.
    """
    scene, hubs = stored_scene(deployment, 0, surface)
    hub_of_site = association.hub_of_site.values[0, : len(scene.sites)].astype(np.int64)
    judge = Judge(Case.as_planned(scene, hubs, settings, threads), hub_of_site, threads)
    asked = ["planned", *settings.stress.conditions, *settings.hubs.target_under]
    rows = _rows(judge, asked)
    return xr.Dataset(
        {
            name: described("condition", [getattr(row, name) for row in rows.values()], meaning)
            for name, meaning in _COLUMNS.items()
        },
        coords={"condition": np.array(list(rows), object)},
        attrs={"notes": "\n".join([*_caveats(rows, judge), *_omissions(asked, settings)])},
    )


def low_shares(
    scene: Scene,
    hubs: Hubs,
    hub_of_site: NDArray,
    conditions: Iterable[str],
    settings: Settings,
    threads: int = 1,
) -> dict[str, float]:
    """The `reassociated_low` that `judge_plan` will give, for those conditions not left out."""
    judge = Judge(Case.as_planned(scene, hubs, settings, threads), hub_of_site, threads)
    return {name: row.reassociated_low for name, row in _rows(judge, list(conditions)).items()}


def _rows(judge: Judge, asked: list[str]) -> dict[str, Row]:
    unjudged = left_out(judge.planned.settings)
    return {
        name: _row(judge, name) for name in CONDITIONS if name in asked and name not in unjudged
    }


def _row(judge: Judge, condition: str) -> Row:
    drawn = condition in DRAWN
    rates_mbps = [judge.rates(case, drawn) for case in CONDITIONS[condition](judge.planned)]
    if not (judge.total_mbps and rates_mbps):  # no demand is all served, and no hub serves none
        return Row(len(rates_mbps), *[float(not judge.total_mbps)] * 3)
    shares = np.minimum(np.divide(rates_mbps, judge.total_mbps), 1)
    as_planned, reassociated, doubt = shares.mean(axis=0).tolist()
    low = np.quantile(shares[:, 1], 0.05 * drawn, method="inverted_cdf")
    return Row(len(shares), as_planned, reassociated, float(low), doubt)


def _caveats(rows: dict[str, Row], judge: Judge) -> Iterator[str]:
    if drawn := [name for name in DRAWN if name in rows]:
        count = rows[drawn[0]].cases
        few = "; with so few, the low figure is the worst draw" * (count <= 20)
        draws = counted(count, "seeded draw")
        yield f"The shares under {' and '.join(drawn)} are estimates, from {draws}{few}."
    if "rain" in rows:
        yield EVEN_RAIN
    if judge.is_sampled:
        yield "In a plan this large, the shares are estimates from a sample of the hubs."
    lost = rows["hub_loss"].cases if "hub_loss" in rows else 0
    near = [f"only the {judge.near_hubs} nearest hubs make up for a lost one"]
    light = [f"the loss of a hub with under {1 / MANY_HUBS:.1%} of the demand is not made up for"]
    if savings := near * (lost > judge.near_hubs) + light * (lost > MANY_HUBS):
        yield f"The reassociated shares under hub_loss are lower bounds: {', and '.join(savings)}."
    if doubts := {name: row.doubt for name, row in rows.items() if row.doubt > _DOUBT_TO_TELL}:
        yield (
            f"The reassociated shares are lower bounds for {', '.join(doubts)}: the solver could"
            f" not rule out {100 * max(doubts.values()):.1f} points more."
        )


def _omissions(asked: list[str], settings: Settings) -> Iterator[str]:
    for name, reason in left_out(settings).items():
        if name in asked:
            yield f"The condition {name} is left out: {reason}."
