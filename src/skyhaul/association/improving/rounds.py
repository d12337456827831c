"""Improving an association in rounds of annealing, and handing over to `milp` once they stall."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.allowance import STEPS_PER_UNIT, Allowance, root_work
from skyhaul.association.bounds import crude_bound, relative_gap, tightened, value_step
from skyhaul.association.greedy import completed
from skyhaul.association.improving.annealing import anneal
from skyhaul.association.improving.chains import add_by_chains
from skyhaul.association.improving.prices import Prices, priced
from skyhaul.association.improving.regions import regions
from skyhaul.association.ordering import Links
from skyhaul.association.problem import Goal, Problem, part_of
from skyhaul.association.trimming import room
from skyhaul.config.radio import Limits

# Units of work.
_PER_ANNEALING_STEP, _PER_LINK_PRICED, _PER_LINK_ARRANGED, _PER_CALL = 3e-8, 3e-9, 8e-8, 1e-4
_PATIENCE_PER_SITE = 5e-4

_GUIDE_ITERATIONS, _BOUND_ITERATIONS = 200, 1000
_USABLE = 0.99  # of a hub's bandwidth, as whole links never quite fill it
_TRIES = 400  # in a round, for each site
_MOST_TRIES = 2_000_000  # between two looks at the clock
_REGION_HUBS = 20
_HEAT = 0.06  # of the mean cost of a link in use


def improve(
    problem: Problem,
    goal: Goal,
    in_use: NDArray[np.bool_],
    bound: float,
    allowance: Allowance,
    threads: int,
) -> float:
    """Better `in_use`, which flags an association's links. Return a bound, at most `bound`.

    Every site must have a link. Under a limit on work alone, it may end early, when nothing that
    it can afford still helps.
    """
    search = _Search(problem, goal, in_use, bound, allowance)
    if search.is_open:
        search.run(threads)
    return search.bound


def load_kernels() -> None:
    """Run each once, on a problem of one link."""
    problem = Problem.from_matrices([[1.0]], [[1.0]], Limits())
    search = _Search(problem, Goal(), np.zeros(1, bool), 1.0, Allowance.of(Goal()))
    search.anneal_regions(search.price(1.0, 1), 1)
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
        self.tighten(crude_bound(problem, self.values))
        allowance.spend(_PER_CALL + _PER_LINK_ARRANGED * len(in_use))

    @property
    def value(self) -> float:
        return float(self.values[self.in_use].sum())

    @property
    def is_open(self) -> bool:
        return relative_gap(self.value, self.bound) > self.goal.max_gap and self.allowance.left > 0

    def tighten(self, bound: float) -> None:
        self.bound = tightened(min(bound, self.bound), self.value, self.step)

    def run(self, threads: int) -> None:
        guide = self.price(_USABLE, _GUIDE_ITERATIONS)
        self.anneal_regions(guide, threads, 1 / 4)
        if relative_gap(self.value, self.bound) <= self.goal.max_gap:
            return
        prices = self.price(1.0, _BOUND_ITERATIONS)
        self.tighten(prices.bound)
        spent = useful = 0.0
        patience = min(_PATIENCE_PER_SITE * self.problem.site_count, root_work(self.problem) / 5)
        while self.is_open and spent < 2 * useful + patience:
            before = self.value
            spent += self.anneal_regions(guide, threads)
            useful = spent if self.value > before + (self.bound - before) / 100 else useful
        if self.is_open:
            self.hand_over(prices)
        while self.is_open and self.goal.time_limit_s:
            self.anneal_regions(guide, threads)

    def price(self, usable: float, iterations: int) -> Prices:
        """Prices for this share of the bandwidth, from at most a fifth of the work that is left."""
        problem = self.problem._replace(hub_bandwidth_mhz=usable * self.problem.hub_bandwidth_mhz)
        each = _PER_LINK_PRICED * (len(self.values) + 5 * len(problem.hub_links) + 20)
        iterations = int(max(1, min(iterations, self.allowance.left / 5 / each)))
        self.allowance.spend(_PER_CALL + (iterations + 10) * each)
        return priced(problem, self.values, iterations)

    def anneal_regions(self, guide: Prices, threads: int, length: float = 1.0) -> float:
        """One round, or this fraction of one. Return the work that it took."""
        problem, in_use, allowance = self.problem, self.in_use, self.allowance
        # No one heat suits every problem. A link whose regret is far above it is seldom taken.
        mean_cost = (guide.cost[in_use].sum() + 1e-3 * self.bound) / max(1, in_use.sum())
        heat = _HEAT * mean_cost * 2 ** self.random.uniform(-1, 2)
        likely = self.random.permutation(np.flatnonzero(guide.regret <= 2 * heat))
        grouped, start = regions(problem, likely, in_use, _REGION_HUBS)
        parts = [grouped[start[k] : start[k + 1]] for k in np.flatnonzero(np.diff(start))]
        parts.sort(key=len, reverse=True)
        tries_in_all = length * min(
            _TRIES * problem.site_count, allowance.left / _PER_ANNEALING_STEP
        )
        enough = max(self.bound * (1 - self.goal.max_gap - 1e-12) - self.value, 1e-12 * self.bound)
        spare_mbps = self.share_backhaul(len(parts))
        seeds = self.random.integers(1 << 62, size=len(parts)).tolist()

        def one(links: Links, spare_mbps: float, seed: int) -> int:
            own = min(int(tries_in_all * len(links) / len(grouped)), _MOST_TRIES)
            given = self.values, guide.cost, in_use, spare_mbps, heat, enough, own, seed
            return anneal(problem, links, *given) if allowance.seconds > 0 else 0

        with ThreadPoolExecutor(threads) as pool:  # it starts no thread until it is used
            apply = pool.map if min(threads, len(parts)) > 1 else map
            work = _PER_ANNEALING_STEP * sum(apply(one, parts, spare_mbps, seeds))
        work += _PER_CALL * (1 + len(parts) / 4) + _PER_LINK_ARRANGED * len(likely)
        allowance.spend(work)
        return work + self.add_sites(work / 2)

    def add_sites(self, work: float) -> float:
        """Use the room that annealing has made, by chains of any length. Return the work taken."""
        steps = int(min(work, self.allowance.left) * STEPS_PER_UNIT)
        links, left = add_by_chains(self.problem, self.values, np.flatnonzero(self.in_use), steps)
        if self.problem.rate_mbps[links].sum() <= self.problem.backhaul_mbps:
            self.offer(links)
        work = (steps - left + 3 * len(self.values) + 30 * len(links)) / STEPS_PER_UNIT
        self.allowance.spend(work)
        self.tighten(self.bound)
        return work

    def offer(self, links: Links) -> None:
        if self.values[links].sum() > self.value:
            self.in_use[:] = False
            self.in_use[links] = True

    def share_backhaul(self, count: int) -> list[float]:
        """What is left of it, divided among as many of the regions as could each add a link."""
        rates = self.problem.rate_mbps
        room_mbps = room.py_func(self.problem.backhaul_mbps)  # type: ignore[attr-defined]
        spare_mbps = max(0.0, room_mbps - rates[self.in_use].sum())
        takers = int(max(1, min(count, spare_mbps / (rates.max() or 1))))
        return [spare_mbps / takers] * takers + [0.0] * (count - takers)

    def hand_over(self, prices: Prices) -> None:
        """If it is affordable, give `milp` the links that a better association could use."""
        slack = prices.bound * (1 + 1e-9) - self.value
        links = np.flatnonzero((prices.regret <= slack) | self.in_use)
        part = part_of(self.problem, links)
        if self.goal.by_rate and part.backhaul_mbps < math.inf:
            # No association exceeds the bound, and saying so lets `milp` stop when it gets there.
            part = part._replace(backhaul_mbps=min(self.bound, part.backhaul_mbps))
        if root_work(part) > min(self.allowance.work / 3, self.allowance.seconds):
            return
        from skyhaul.association.solvers import milp  # slow to import, and seldom needed

        answer = milp.solve(part, self.goal, self.allowance)
        self.offer(links[answer.hub_of_site[part.site] == part.hub])
        self.tighten(answer.bound)
