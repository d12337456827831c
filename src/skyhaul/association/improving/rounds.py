"""Improving an association in rounds of annealing, and handing over to `milp` once they stall."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.greedy import completed
from skyhaul.association.improving.annealing import anneal
from skyhaul.association.improving.prices import Prices, priced
from skyhaul.association.improving.regions import regions
from skyhaul.association.problem import Goal, Problem, part_of
from skyhaul.association.stopping import (
    Allowance,
    highs_cost,
    relative_gap,
    tightened,
    value_step,
)
from skyhaul.association.trimming import room
from skyhaul.config.radio import Limits

# Units of work.
_PER_STEP, _PER_LINK_PRICED, _PER_LINK_ARRANGED, _PER_CALL = 3e-8, 3e-9, 5e-8, 1e-4
PATIENCE_PER_SITE = 5e-4

_GUIDE_ITERATIONS, _BOUND_ITERATIONS = 150, 1000
_USABLE = 0.98  # of a hub's bandwidth, as whole links never quite fill it
_FEWEST_TRIES, _MOST_TRIES, _MOST_IN_A_CALL = 100, 3200, 2_000_000  # the first two, for each site
_REGION_HUBS = 20
_HEAT, _REACH = 0.03, 3.0
P = np.array([0.2, 0.9, 0.7])


def improve(
    problem: Problem,
    goal: Goal,
    in_use: NDArray[np.bool_],
    bound: float,
    allowance: Allowance,
    threads: int,
) -> float:
    """Better `in_use`, which flags an association's links. Return a bound, at most `bound`.

    Under a limit on work alone, it may end early, when nothing that it can afford still helps.
    """
    search = _Search(problem, goal, in_use, bound, allowance)
    if search.is_open:
        with ThreadPoolExecutor(threads) as pool:
            search.run(pool)
    return search.bound


def load_kernels() -> None:
    problem = Problem.from_matrices([[1.0]], [[1.0]], Limits())
    search = _Search(problem, Goal(), np.zeros(1, bool), 1.0, Allowance.of(Goal()))
    search.anneal_regions(search.price(1.0, 1), _FEWEST_TRIES, None)
    completed(problem, problem.site)


class _Search:
    """An association and a bound, which approach each other."""

    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        in_use: NDArray[np.bool_],
        bound: float,
        allowance: Allowance,
    ) -> None:
        self.problem, self.goal, self.in_use, self.allowance = problem, goal, in_use, allowance
        self.values, self.bound = goal.values(problem), bound
        self.step, self.random = value_step(self.values), np.random.default_rng(0)
        firsts = np.flatnonzero(np.diff(problem.site, prepend=-1))
        self.tighten(np.maximum.reduceat(self.values, firsts).sum())
        allowance.spend(_PER_CALL + _PER_LINK_ARRANGED * len(in_use))

    @property
    def value(self) -> float:
        return float(self.values[self.in_use].sum())

    @property
    def is_open(self) -> bool:
        return relative_gap(self.value, self.bound) > self.goal.max_gap and self.allowance.left > 0

    def tighten(self, bound: float) -> None:
        self.bound = tightened(min(bound, self.bound), self.value, self.step)

    def run(self, pool: ThreadPoolExecutor) -> None:
        guide = self.price(_USABLE, _GUIDE_ITERATIONS)
        self.anneal_regions(guide, _FEWEST_TRIES, pool)
        if relative_gap(self.value, self.bound) <= self.goal.max_gap:
            return
        prices = self.price(1.0, _BOUND_ITERATIONS)
        self.tighten(prices.bound)
        spent, useful, tried_milp = 0.0, 0.0, False
        for turn in count(1):
            if not self.is_open:
                return
            before = self.value
            spent += self.anneal_regions(
                guide, min(_FEWEST_TRIES << min(turn, 20), _MOST_TRIES), pool
            )
            useful = spent if self.value > before else useful
            stalled = spent > 2 * useful + PATIENCE_PER_SITE * self.problem.site_count
            if stalled and self.is_open and not tried_milp:
                self.hand_over(prices)
                tried_milp = True
                if self.goal.time_limit_s is None:
                    return

    def price(self, usable: float, iterations: int) -> Prices:
        """Prices for this share of the bandwidth, from at most a fifth of the work that is left."""
        problem = self.problem._replace(hub_bandwidth_mhz=usable * self.problem.hub_bandwidth_mhz)
        each = _PER_LINK_PRICED * (len(self.values) + 5 * len(problem.hub_links) + 20)
        iterations = int(max(1, min(iterations, self.allowance.left / 5 / each)))
        self.allowance.spend(_PER_CALL + (iterations + 10) * each)
        return priced(problem, self.values, iterations)

    def anneal_regions(self, guide: Prices, tries: int, pool: ThreadPoolExecutor | None) -> float:
        """One round, with up to `tries` for each site. Return the work that it took."""
        problem, in_use, allowance = self.problem, self.in_use, self.allowance
        heat = _HEAT * (guide.cost[in_use].sum() + 1e-3 * self.bound) / max(1, in_use.sum())
        likely = self.random.permutation(np.flatnonzero(guide.regret <= _REACH * heat))
        grouped, start = regions(problem, likely, in_use, _REGION_HUBS)
        parts = [grouped[start[k] : start[k + 1]] for k in np.flatnonzero(np.diff(start))]
        parts.sort(key=len, reverse=True)
        overhead = _PER_CALL * (1 + len(parts) / 4) + _PER_LINK_ARRANGED * len(likely)
        tries_in_all = min(tries * problem.site_count, allowance.left / _PER_STEP / 1.3)
        enough = self.bound * (1 - self.goal.max_gap - 1e-12) - self.value
        # What is left of the backhaul is shared by as many regions as could each add a link.
        spare_mbps = room.py_func(problem.backhaul_mbps) - problem.rate_mbps[in_use].sum()  # type: ignore[attr-defined]
        takers = int(max(1, min(len(parts), spare_mbps / problem.rate_mbps.max())))
        seeds = self.random.integers(1 << 62, size=len(parts)).tolist()

        def one(k: int) -> int:
            own = min(int(tries_in_all * len(parts[k]) / len(grouped)), _MOST_IN_A_CALL)
            spare = spare_mbps / takers if k < takers else 0.0
            given = self.values, guide.cost, in_use, spare, heat, enough, own, seeds[k], P
            return anneal(problem, parts[k], *given) if allowance.seconds > 0 else 0

        side_by_side = pool is not None and len(parts) > 1 and tries_in_all > 20_000 * len(parts)
        steps = sum((pool.map if pool and side_by_side else map)(one, range(len(parts))))
        allowance.spend(work := overhead + steps * _PER_STEP)
        self.tighten(self.bound)
        return work

    def hand_over(self, prices: Prices) -> None:
        """If it is affordable, give `milp` the links that a better association could use."""
        slack = prices.bound * (1 + 1e-9) - self.value
        links = np.flatnonzero((prices.regret <= slack) | self.in_use)
        part = part_of(self.problem, links)
        if self.goal.by_rate and part.backhaul_mbps < math.inf:
            # No association exceeds the bound, and saying so lets `milp` stop when it gets there.
            part = part._replace(backhaul_mbps=min(self.bound, part.backhaul_mbps))
        if highs_cost(part).root > self.allowance.left:
            return
        from skyhaul.association.solvers import milp  # slow to import, and seldom needed

        answer = milp.solve(part, self.goal, self.allowance)
        chosen = links[answer.hub_of_site[part.site] == part.hub]
        if self.values[chosen].sum() > self.value:
            self.in_use[:] = False
            self.in_use[chosen] = True
        self.tighten(answer.bound)
