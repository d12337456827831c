"""Breaking a solver's ties, by adding levels to its ranking.

The levels are the fewest visits to aim a dish, the most dishes left as they are, and the margin.
A small problem gives them to `milp`. A large one keeps the sites that are served, and shifts them
between hubs by a local search.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.allowance import Allowance, root_work
from skyhaul.association.goal import Goal
from skyhaul.association.greedy import completed
from skyhaul.association.levels import Level, raise_levels
from skyhaul.association.problem import UNSERVED, Problem, bare, hubs_of
from skyhaul.association.ranking import Ranking
from skyhaul.association.solvers.exact.improving.shifting import seat_the_rest, shift_links
from skyhaul.association.stage import Status
from skyhaul.settling.neighbourhood import neighbourhood

Flags = NDArray[np.bool_]  # by link


class _Reach(NamedTuple):
    """The largest `root_work` at which `milp` gets each task, so that it takes a few seconds."""

    visits: float
    margin: float
    neighbourhood: float


# Where only the hubs' links are scarce, the relaxation is all but whole, and HiGHS is quick.
_REACH_IF_ROOMY, _REACH_IF_PACKED = _Reach(15, 10, 4), _Reach(3, 1.5, 0.7)
_PACKED = 0.9  # of a hub's bandwidth
_FEW_HUBS = 0.25  # of all, that may be packed in a problem that is still roomy
_LEAST_WORK = 2.0  # for a level that `milp` gets
_GAP = 1e-5  # less than one visit, in any problem that `milp` is given
_MOST_LINKS_WEIGHED, _LEAST_LINKS_PER_SITE = 20_000, 4


class Solved(NamedTuple):
    """What the plan's solver found."""

    hub_of_site: NDArray[np.int64]
    status: Status
    tolerance: float  # of the objective: it could not tell an association this much worse apart

    @property
    def is_heuristic(self) -> bool:
        """If so, the plan must serve the very sites that it chose."""
        return self.status == Status.FEASIBLE


def settled(
    problem: Problem,
    goal: Goal,
    solved: Solved,
    previous_hub: NDArray[np.int64] | None,
    margins_of: Callable[[Problem], NDArray],
) -> NDArray[np.int64]:
    """Each site's hub. `margins_of` gives a value for each link of a problem.

    `previous_hub` is by site: -1 if it was left unserved, and -2 if it is new or its hub is gone.
    """
    if solved.is_heuristic:
        problem = problem.take(solved.hub_of_site[problem.site] != UNSERVED)
    objectives, in_use = Ranking.of(problem, goal), problem.links_of(solved.hub_of_site)
    if solved.is_heuristic:
        objectives = objectives.then(np.ones(len(problem.site)))
    ranking, reach = objectives, _reach(problem, in_use, solved.status)

    if previous_hub is not None:
        is_aimed = problem.links_of(previous_hub)
        unchanged = _completed(problem, is_aimed, np.empty(0, np.int64))
        stranded = (previous_hub != UNSERVED) & (hubs_of(problem, unchanged) == UNSERVED)
        if not stranded.any() and _is_as_good(unchanged, in_use, objectives, solved.tolerance):
            return previous_hub
        ranking = ranking.then(np.where(is_aimed, 0.0, -1.0)).then(np.where(is_aimed, 1.0, 0.0))
        mended = _mended(problem, ranking, objectives.best_first(), unchanged, stranded, reach)
        if _is_as_good(mended, in_use, objectives, solved.tolerance):
            in_use = mended
        in_use = _raised(problem, ranking, in_use, objectives.level_count, reach.visits)

    links = np.flatnonzero(in_use | _worth_weighing(problem))
    part = problem.take(links)
    ranking = ranking.take(links).then(margins_of(part))
    last = ranking.level_count - 1
    in_use[links] = _raised(part, ranking, in_use[links], last, reach.margin)
    # Sites that are worth nothing are served too, if there is room.
    return hubs_of(problem, _completed(problem, in_use, objectives.best_first()))


def _reach(problem: Problem, in_use: Flags, status: Status) -> _Reach:
    used_mhz = np.bincount(
        problem.hub, np.where(in_use, problem.bandwidth_mhz, 0), len(problem.hub_links)
    )
    packed_count = (used_mhz > _PACKED * problem.hub_bandwidth_mhz).sum()
    if packed_count <= _FEW_HUBS * len(used_mhz):
        return _REACH_IF_ROOMY
    if status == Status.OPTIMAL:  # so the packing is not hard, and a visit is worth some seconds
        return _REACH_IF_PACKED._replace(visits=_REACH_IF_ROOMY.visits)
    return _REACH_IF_PACKED


def _mended(
    problem: Problem,
    ranking: Ranking,
    best_first: NDArray[np.int64],
    unchanged: Flags,
    stranded: NDArray[np.bool_],
    reach: _Reach,
) -> Flags:
    """What is left of the earlier association, with whoever else can be served by a few visits.

    A fresh answer to a large problem has little in common with the earlier one, and a local search
    cannot find the way back. So there, this makes room by ejection chains, and then gives `milp`
    the neighbourhood of the `stranded` sites, which have lost their link.
    """
    if root_work(problem) <= reach.visits:
        return _completed(problem, unchanged, best_first)

    in_use = _completed(problem, seat_the_rest(bare(problem), unchanged, best_first), best_first)
    part, links = neighbourhood(problem, in_use, stranded, reach.neighbourhood)
    in_use[links] = _raised(part, ranking.take(links), in_use[links], 0, reach.neighbourhood)
    return in_use


def _is_as_good(in_use: Flags, solved: Flags, objectives: Ranking, tolerance: float) -> bool:
    """No crew is sent for a gain in the last class that is within the solver's own gap."""
    floors = objectives.floors(solved)
    if len(objectives.value) == 1:
        floors[-1] -= tolerance
    return bool((objectives.totals(in_use) >= floors).all()) or objectives.is_better(in_use, solved)


def _raised(
    problem: Problem, ranking: Ranking, in_use: Flags, first: int, most_root: float
) -> Flags:
    """With the ranking's levels raised, from `first` on."""

    def method(level: Level, _: Allowance) -> tuple[Level, float]:
        root, bound = root_work(level.problem), np.inf
        if root <= most_root:
            from skyhaul.association.solvers import milp  # slow to import, and not always needed

            level, bound = milp.raise_level(level, Allowance(max(2 * root, _LEAST_WORK), np.inf))
        if not level.is_closed_by(bound):
            level = shift_links(level)
        return level, bound

    return raise_levels(bare(problem), ranking, in_use, Goal(max_gap=_GAP), method, first)[0]


def _worth_weighing(problem: Problem) -> Flags:
    """Every link or, if there are too many to draw surveys for, each site's best few."""
    links = np.arange(len(problem.site))
    if len(links) <= _MOST_LINKS_WEIGHED:
        return np.ones(len(links), bool)
    place = links - np.searchsorted(problem.site, problem.site)
    return place < max(_MOST_LINKS_WEIGHED // problem.site_count, _LEAST_LINKS_PER_SITE)


def _completed(problem: Problem, in_use: Flags, others: NDArray[np.int64]) -> Flags:
    """Those of these links that fit, and then those of the others."""
    return problem.links_of(completed(bare(problem), np.flatnonzero(in_use), others))
