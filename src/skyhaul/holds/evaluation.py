"""What a layout of hubs serves, as planned and under conditions. Sizing and holds.csv both ask."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.check import check
from skyhaul.association.goal import Goal, Solver
from skyhaul.association.problem import UNSERVED
from skyhaul.association.serving import linked
from skyhaul.association.solvers import exact
from skyhaul.channel.geometry import scene_geometry
from skyhaul.channel.mother import mother_position
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.errors import counted, listed
from skyhaul.holds.conditions import CONDITIONS
from skyhaul.holds.conditions.condition import Condition, Planned
from skyhaul.holds.draws import draw_count, draw_numbers
from skyhaul.holds.judging import MANY_HUBS, PRIORITY_CLASSES, Judge, Outcome

_LOW_QUANTILE = 0.05
_GAP_TO_TELL = 0.005


class Row(NamedTuple):
    """Shares of the demand under one condition. Low is the 5th percentile, or the worst case."""

    cases: int
    as_planned: float  # the mean, on the plan's own links
    as_planned_low: float
    reassociated: float  # the mean, on any link
    reassociated_low: float
    # These two are of the priority sites' demand, reassociated, and NaN if there is none.
    priority_low: float  # in the case of `reassociated_low`
    priority_own_low: float  # in its own low case, which may be another
    gap: float  # the true `reassociated` may be this much higher


class Evaluation(NamedTuple):
    hub_of_site: NDArray[np.int64]
    share: float  # of the demand, as planned; 1 if there is none
    rows: dict[str, Row]  # by condition, without those that the settings cannot judge
    notes: list[str]  # which figures are estimates or bounds, and what was left out


def evaluate(
    scene: Scene,
    hubs: Hubs,
    settings: Settings,
    conditions: Iterable[str] = (),
    *,
    hub_of_site: NDArray[np.int64] | None = None,
    solver: Solver | None = None,
    draw_set: int = 0,
    threads: int = 1,
) -> Evaluation:
    """Put a plan through these conditions. Its association is `hub_of_site`, or else the solver's.

    The settings are taken as they are, so under `channel.fading` the plan meets its own trial's
    draw. `draw_set` 0 has the draws of holds.csv, and each other number has fresh ones.
    """
    geometry = scene_geometry(scene, hubs, settings, threads)
    if hub_of_site is None:
        problem = linked(geometry, scene.sites, settings, threads).problem()
        hub_of_site = (solver or exact.solve)(problem, Goal.of(settings, scene.trial)).hub_of_site
        check(problem, hub_of_site)
    draws = range(0)
    if asked := set(conditions):  # with none, the caller's job may not see `stress`
        draws = draw_numbers(draw_count(settings.stress, len(scene.sites), len(hubs)), draw_set)
    mother_m = None
    if settings.mother and len(hubs):
        mother_m = mother_position(scene, hubs.xyz_m, settings)
    planned = Planned(scene, hubs, settings, geometry, mother_m, draws, threads)
    judge = Judge(planned, hub_of_site)

    rows, omissions = {}, []
    for name, condition in CONDITIONS.items():
        if name not in asked:
            continue
        if reason := condition.why_not(settings):
            omissions.append(f"The condition {name} is left out: {reason}.")
        else:
            rows[name] = _row(condition, planned, judge)
    demand_mbps = scene.sites.demand_mbps
    share = _share(demand_mbps[hub_of_site != UNSERVED].sum(), demand_mbps.sum())
    return Evaluation(
        hub_of_site, float(share), rows, [*_caveats(rows, planned, judge), *omissions]
    )


def _row(condition: Condition, planned: Planned, judge: Judge) -> Row:
    outcomes = [judge.outcome(case, condition.is_drawn) for case in condition.cases(planned)]
    case_count, total_mbps = len(outcomes), judge.demand_mbps.sum()
    if not outcomes:  # there is no hub to lose, and so nothing is served
        nothing = np.zeros_like(judge.demand_mbps)
        outcomes = [Outcome(nothing, nothing, 0.0)]
    as_planned_mbps, reassociated_mbps, gap_mbps = map(np.array, zip(*outcomes, strict=True))
    as_planned = _share(as_planned_mbps.sum(axis=1), total_mbps)
    reassociated = _share(reassociated_mbps.sum(axis=1), total_mbps)
    priority = np.full(len(outcomes), np.nan)
    if priority_mbps := judge.demand_mbps[PRIORITY_CLASSES].sum():
        priority = _share(reassociated_mbps[:, PRIORITY_CLASSES].sum(axis=1), priority_mbps)

    low_rank = 0  # the worst case
    if condition.is_drawn:
        low_rank = math.ceil(_LOW_QUANTILE * len(outcomes) - 1e-9) - 1
    reassociated_low = np.sort(reassociated)[low_rank]
    return Row(
        cases=case_count,
        as_planned=float(as_planned.mean()),
        as_planned_low=float(np.sort(as_planned)[low_rank]),
        reassociated=float(reassociated.mean()),
        reassociated_low=float(reassociated_low),
        priority_low=float(priority[np.isclose(reassociated, reassociated_low, 1e-12, 0)].min()),
        priority_own_low=float(np.sort(priority)[low_rank]),
        gap=float(gap_mbps.mean() / total_mbps) if total_mbps else 0.0,
    )


def _share(served_mbps: NDArray, demand_mbps: float) -> NDArray:
    """No demand is all served."""
    return np.minimum(served_mbps / demand_mbps, 1) if demand_mbps else np.ones_like(served_mbps)


def _caveats(rows: dict[str, Row], planned: Planned, judge: Judge) -> Iterator[str]:
    if drawn := [name for name in rows if CONDITIONS[name].is_drawn]:
        draws = counted(len(planned.draws), "seeded draw")
        if len(planned.draws) <= 1 / _LOW_QUANTILE:
            draws += "; with so few, the low figure is the worst draw"
        yield f"The shares under {listed(drawn)} are estimates, from {draws}."
    for name in rows:
        if caveat := CONDITIONS[name].caveat(planned.settings):
            yield caveat
    if judge.is_sampled:
        yield "In a plan this large, the shares are estimates from a sample of the hubs."
    if "hub_loss" in rows and (savings := [*_savings_under_loss(len(planned.hubs), judge)]):
        yield f"The reassociated shares under hub_loss are lower bounds: {', and '.join(savings)}."
    if gaps := {name: row.gap for name, row in rows.items() if row.gap > _GAP_TO_TELL}:
        yield (
            f"The reassociated shares are lower bounds for {listed([*gaps])}: the solver could"
            f" not rule out {100 * max(gaps.values()):.1f} points more."
        )


def _savings_under_loss(hub_count: int, judge: Judge) -> Iterator[str]:
    if hub_count > judge.near_hubs:
        yield f"only the {judge.near_hubs} nearest hubs make up for a lost one"
    if hub_count > MANY_HUBS:
        yield f"the loss of a hub with under {1 / MANY_HUBS:.1%} of the demand is not made up for"
