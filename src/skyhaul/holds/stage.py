"""The holds stage: what the first trial's plan serves under each condition."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.config.settings import Settings
from skyhaul.deployment.scene import Scene, stored_scene
from skyhaul.holds.conditions import CONDITIONS, DRAWN, Case, left_out
from skyhaul.holds.judging import Judge
from skyhaul.store import described

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface


class Row(NamedTuple):
    cases: int
    as_planned: float
    reassociated: float
    reassociated_low: float


_MEANINGS = (
    "Number of cases",
    "Mean share of the demand served on the plan's own links",
    "Mean share of the demand served on any link",
    "The 5th percentile of that share over draws, or else its worst case",
)


def judge_plan(
    deployment: xr.Dataset,
    association: xr.Dataset,
    settings: Settings,
    surface: "Surface | None" = None,
    threads: int = 1,
) -> xr.Dataset:
    """The fields of `Row` by `condition`, for `planned` and those of `stress.conditions`.

    Its `notes` say which figures are estimates or bounds, and which conditions were left out.
    """
    scene, hub_xyz_m = stored_scene(deployment, 0, surface)
    hub_of_site = association.hub_of_site.values[0, : len(scene.demand_mbps)].astype(np.int64)
    judge = Judge(Case.as_planned(scene, hub_xyz_m, settings, threads), hub_of_site, threads)
    asked = ["planned", *settings.stress.conditions, *settings.hubs.target_under]
    rows = _rows(judge, asked)
    columns = zip(Row._fields, zip(*rows.values(), strict=True), _MEANINGS, strict=True)
    return xr.Dataset(
        {name: described("condition", values, meaning) for name, values, meaning in columns},
        coords={"condition": np.array(list(rows), object)},
        attrs={"notes": "\n".join(_notes(rows, asked, settings))},
    )


def low_shares(
    scene: Scene,
    hub_xyz_m: NDArray,
    hub_of_site: NDArray,
    conditions: Iterable[str],
    settings: Settings,
    threads: int = 1,
) -> dict[str, float]:
    """The `reassociated_low` that `judge_plan` will give, for those conditions not left out."""
    judge = Judge(Case.as_planned(scene, hub_xyz_m, settings, threads), hub_of_site, threads)
    return {name: row.reassociated_low for name, row in _rows(judge, list(conditions)).items()}


def _rows(judge: Judge, asked: list[str]) -> dict[str, Row]:
    unjudged = left_out(judge.planned.settings)
    return {
        name: _row(judge, name) for name in CONDITIONS if name in asked and name not in unjudged
    }


def _row(judge: Judge, condition: str) -> Row:
    rates_mbps = [judge.rates(case) for case in CONDITIONS[condition](judge.planned)]
    total_mbps = judge.demand_mbps.sum()
    if not (total_mbps and rates_mbps):  # no demand is all served, and no hub serves none
        return Row(len(rates_mbps), *[float(not total_mbps)] * 3)
    as_planned, reassociated = np.transpose(rates_mbps) / total_mbps
    low = np.quantile(reassociated, 0.05 if condition in DRAWN else 0, method="inverted_cdf")
    return Row(len(rates_mbps), float(as_planned.mean()), float(reassociated.mean()), float(low))


def _notes(rows: dict[str, Row], asked: list[str], settings: Settings) -> Iterator[str]:
    if drawn := [name for name in DRAWN if name in rows]:
        count = rows[drawn[0]].cases
        yield f"The figures for {' and '.join(drawn)} are estimates, from {count:,} seeded draws."
    for name, reason in left_out(settings).items():
        if name in asked:
            yield f"Left out {name}: {reason}."
