"""Solving a `Ranking`: each level in turn is raised as far as it goes, without lowering an earlier.

A solver brings the method that raises one level. Its answer is taken only if it has been seen to
keep the order, so a method that is cut short by a limit can never do harm.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.allowance import Allowance
from skyhaul.association.bounds import crude_bound, relative_gap, tightened, value_step
from skyhaul.association.goal import Answer, Goal
from skyhaul.association.greedy import completed
from skyhaul.association.problem import Problem, bare, fits_alone, renumbered, with_links
from skyhaul.association.ranking import Ranking

# Values with no common step are told apart to this share of their total, as HiGHS tells them.
_RESOLUTION = 1e-7
_WORK_PER_LINK = 3e-7  # to set a level up
_LEVELS_ALWAYS_TRIED = 8  # if more are left when the allowance is spent, they get just what fits


class Level(NamedTuple):
    """One level to raise."""

    problem: Problem  # its `value` is this level's, and every site has a link
    ranking: Ranking  # of the problem's links
    number: int  # in the ranking, from 0
    in_use: NDArray[np.bool_]  # the best association so far
    max_gap: float

    @property
    def total(self) -> float:
        return float(self.problem.value[self.in_use].sum())

    @property
    def floors(self) -> NDArray[np.float64]:
        """The totals that the earlier levels must keep."""
        return self.ranking.floors(self.in_use)[: self.number]

    def lowered_by(self, in_use: NDArray[np.bool_]) -> NDArray[np.int64]:
        """The earlier levels at which that association falls short."""
        return np.flatnonzero(self.ranking.totals(in_use)[: self.number] < self.floors)

    def offered(self, in_use: NDArray[np.bool_]) -> "Level":
        """With that association as the best, if it raises this level and lowers no earlier one."""
        if self.problem.value[in_use].sum() > self.total and len(self.lowered_by(in_use)) == 0:
            return self._replace(in_use=in_use)
        return self

    def tightened(self, bound: float) -> float:
        """The bound, rounded down to a total that can be had. It is `total` if that is proven."""
        sizes = abs(self.problem.value)
        if bound <= self.total + _RESOLUTION * max(sizes[self.in_use].sum(), sizes.max(initial=0)):
            return self.total
        return tightened(bound, self.total, value_step(self.problem.value))

    def is_closed_by(self, bound: float) -> bool:
        return relative_gap(self.total, self.tightened(bound)) <= self.max_gap


# It gives the level with its best association, and a bound on those that keep the floors.
Method = Callable[[Level, Allowance], tuple[Level, float]]
# It gives the links in use, after serving more sites in the order of the links that it is given.
Seater = Callable[[Problem, NDArray[np.bool_], NDArray[np.int64]], NDArray[np.bool_]]


def solve_in_order(
    problem: Problem, goal: Goal, method: Method, seat: Seater | None = None
) -> Answer:
    """Class by class, and each of the goal's objectives in turn, within its limits.

    `seat` serves the classes that the limits left no work for, better than taking what fits would.
    """
    ranking = Ranking.of(problem, goal)
    problem, best_first = bare(problem)._replace(value=ranking.value[0]), ranking.best_first()

    # The first classes are small as a rule, and to take what fits serves all of them.
    greedy = problem.links_of(completed(problem, np.empty(0, np.int64), best_first))
    is_open = ranking.totals(greedy) < _ceilings(problem, ranking)
    first = int(is_open.argmax()) if is_open.any() else ranking.level_count
    start = greedy & (ranking.level[0] < first)
    in_use, bounds = raise_levels(problem, ranking, start, goal, method, first)
    is_proven = bounds <= ranking.totals(in_use)
    is_proven[:first] = True

    if seat and not is_proven[:-_LEVELS_ALWAYS_TRIED].all():
        seated = np.flatnonzero(seat(problem, in_use, best_first))
        within_limits = problem.links_of(completed(problem, seated, best_first))
        if (ranking.totals(within_limits) >= ranking.floors(in_use)).all():
            in_use = within_limits
    # Sites that are worth nothing are served too, if there is room.
    hub_of_site = completed(problem, np.flatnonzero(in_use), best_first)
    totals = ranking.totals(problem.links_of(hub_of_site))
    bounds = np.where(is_proven, totals, np.maximum(bounds, totals))
    gap = float(max(map(relative_gap, totals, bounds)))
    first_objective = slice(None, None, len(ranking.value))
    bound = bounds[first_objective].sum()
    if gap > 0:  # loose bounds on each class can add up to more than the whole could have
        bound = max(min(bound, crude_bound(problem)), totals[first_objective].sum())
    return Answer(hub_of_site, gap == 0, float(bound), gap)


def raise_levels(
    problem: Problem,
    ranking: Ranking,
    in_use: NDArray[np.bool_],
    goal: Goal,
    method: Method,
    first: int,
) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Raise each level from `first` on. Return the links in use, and a bound for each level.

    A level's bound holds for every association that is as good at each earlier level. The levels
    share the goal's work and time, and each leaves to the next what it does not use.
    """
    allowance, in_use, may_serve = Allowance.of(goal), in_use.copy(), fits_alone(problem)
    bounds, is_proven = _ceilings(problem, ranking), np.zeros(ranking.level_count, bool)
    for number in range(first, ranking.level_count):
        levels_left = ranking.level_count - number
        if allowance.left == 0 and levels_left > _LEVELS_ALWAYS_TRIED:
            break
        allowance.spend(_WORK_PER_LINK * len(in_use))
        # A link that adds to no level so far cannot help this one.
        helps = ((ranking.value > 0) & (ranking.level <= number)).any(axis=0)
        links = np.flatnonzero((helps & may_serve) | in_use)
        own = ranking.take(links)
        part = renumbered(with_links(problem, links))._replace(value=own.at(number))
        level = _with_what_fits(Level(part, own, number, in_use[links], goal.max_gap))
        if not level.is_closed_by(bounds[number]):
            # The first levels matter most, so each but the last may take half of what is left.
            level, bound = method(level, allowance if levels_left == 1 else allowance.share(1 / 2))
            bounds[number] = min(bounds[number], bound)
        in_use[links], bounds[number] = level.in_use, level.tightened(bounds[number])
        is_proven[number] = bounds[number] == level.total
        if bounds[number] == 0 and (part.value >= 0).all():  # nobody in this class can be served
            may_serve[links[part.value > 0]] = False
    return in_use, np.where(is_proven, ranking.totals(in_use), bounds)


def _ceilings(problem: Problem, ranking: Ranking) -> NDArray[np.float64]:
    """By level, the total if each site had its best link for it, of those that fit alone."""
    if len(problem.site) == 0:
        return np.zeros(ranking.level_count)
    first_links = np.flatnonzero(np.diff(problem.site, prepend=-1))
    value = np.where(fits_alone(problem), ranking.value, 0).clip(0)
    best = np.maximum.reduceat(value, first_links, axis=1)
    level = ranking.level[:, first_links]
    return np.bincount(level.ravel(), best.ravel(), ranking.level_count).astype(float)


def _with_what_fits(level: Level) -> Level:
    """Serve whoever else fits. That alone settles a small class, and the method is spared."""
    problem = level.problem
    gainful = np.flatnonzero(problem.value > 0)
    best_first = gainful[np.argsort(-problem.value[gainful], kind="stable")]
    hub_of_site = completed(problem, np.flatnonzero(level.in_use), best_first)
    return level.offered(problem.links_of(hub_of_site))
