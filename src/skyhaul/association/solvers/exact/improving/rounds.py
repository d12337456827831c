"""Improving an association in rounds of annealing, and handing over to `milp` once they stall."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.allowance import STEPS_PER_UNIT, Allowance, root_work
from skyhaul.association.bounds import crude_bound, relative_gap, tightened, value_step
from skyhaul.association.ordering import Indices
from skyhaul.association.problem import Problem, renumbered, with_links
from skyhaul.association.solvers.exact.improving.annealing import anneal
from skyhaul.association.solvers.exact.improving.chains import add_by_chains
from skyhaul.association.solvers.exact.improving.prices import Prices, priced
from skyhaul.association.solvers.exact.improving.regions import regions
from skyhaul.association.trimming import room

# Units of work.
_PER_ANNEALING_STEP, _PER_LINK_PRICED, _PER_LINK_ARRANGED, _PER_CALL = 3e-8, 3e-9, 8e-8, 1e-4
_PATIENCE_PER_SITE = 5e-4

_GUIDE_ITERATIONS, _BOUND_ITERATIONS = 200, 1000
_USABLE = 0.99  # of a hub's bandwidth, as whole links never quite fill it
_TRIES = 400  # in a round, for each site
_MOST_TRIES = 2_000_000  # between two looks at the clock
_REGION_HUBS = 20
_FIRST_CHAINS = 20  # times the work of going through the links once
_HEAT = 0.06  # of the mean cost of a link in use


def improve(
    problem: Problem,
    in_use: NDArray[np.bool_],
    bound: float,
    max_gap: float,
    allowance: Allowance,
    threads: int,
) -> float:
    """Better `in_use`, which flags an association's links. Return a bound, at most `bound`.

    Every site must have a link, and no value may be negative. Under a limit on work alone, it may
    end early, when nothing that it can afford still helps.
    """
    improvement = _Improvement(problem, in_use, bound, max_gap, allowance)
    if improvement.is_open:
        improvement.run(threads)
    return improvement.bound


def anneal_until_stalled(
    problem: Problem,
    guide_value: NDArray,
    in_use: NDArray[np.bool_],
    allowance: Allowance,
    threads: int,
) -> None:
    """Like `improve`, but it proves nothing, and it is steered by the prices of another value."""
    improvement = _Improvement(problem, in_use, math.inf, 0.0, allowance)
    improvement.add_sites(_PER_LINK_ARRANGED * _FIRST_CHAINS * len(in_use))
    guide = improvement.price(problem._replace(value=guide_value), _USABLE, _GUIDE_ITERATIONS)
    before = -math.inf
    while improvement.is_open and improvement.value > before:
        before = improvement.value
        improvement.anneal_regions(guide, threads, 1 / 2)


class _Improvement:
    """An association and a bound, which approach each other."""

    def __init__(
        self,
        problem: Problem,
        in_use: NDArray[np.bool_],
        bound: float,
        max_gap: float,
        allowance: Allowance,
    ) -> None:
        self.problem, self.in_use, self.bound = problem, in_use, bound
        self.max_gap, self.allowance = max_gap, allowance
        self.step, self.random = value_step(problem.value), np.random.default_rng(0)
        self.tighten(crude_bound(problem))
        allowance.spend(_PER_CALL + _PER_LINK_ARRANGED * len(in_use))

    @property
    def value(self) -> float:
        return float(self.problem.value[self.in_use].sum())

    @property
    def is_open(self) -> bool:
        return relative_gap(self.value, self.bound) > self.max_gap and self.allowance.left > 0

    def tighten(self, bound: float) -> None:
        self.bound = tightened(min(bound, self.bound), self.value, self.step)

    def run(self, threads: int) -> None:
        guide = self.price(self.problem, _USABLE, _GUIDE_ITERATIONS)
        self.anneal_regions(guide, threads, 1 / 4)
        if relative_gap(self.value, self.bound) <= self.max_gap:
            return
        prices = self.price(self.problem, 1.0, _BOUND_ITERATIONS)
        self.tighten(prices.bound)
        spent = useful = 0.0  # work: in all, and up to the last round that made real progress
        patience = min(_PATIENCE_PER_SITE * self.problem.site_count, root_work(self.problem) / 5)
        while self.is_open and spent < 2 * useful + patience:
            before = self.value
            spent += self.anneal_regions(guide, threads)
            if self.value > before + (self.bound - before) / 100:
                useful = spent
        if self.is_open:
            self.hand_over(prices)
        while self.is_open and self.allowance.deadline < math.inf:
            self.anneal_regions(guide, threads)

    def price(self, problem: Problem, usable: float, iterations: int) -> Prices:
        """Prices for this share of the bandwidth, from at most a fifth of the work that is left."""
        problem = problem._replace(hub_bandwidth_mhz=usable * problem.hub_bandwidth_mhz)
        each = _PER_LINK_PRICED * (len(self.problem.value) + 5 * len(problem.hub_links) + 20)
        iterations = int(max(1, min(iterations, self.allowance.left / 5 / each)))
        self.allowance.spend(_PER_CALL + (iterations + 10) * each)
        return priced(problem, iterations)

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
        enough = max(self.bound * (1 - self.max_gap - 1e-12) - self.value, 1e-12 * self.bound)
        spare_mbps = self.share_backhaul(len(parts))
        seeds = self.random.integers(1 << 62, size=len(parts)).tolist()

        def anneal_region(links: Indices, spare_mbps: float, seed: int) -> int:
            if allowance.seconds == 0:
                return 0
            tries = min(int(tries_in_all * len(links) / len(grouped)), _MOST_TRIES)
            return anneal(problem, links, guide.cost, in_use, spare_mbps, heat, enough, tries, seed)

        with ThreadPoolExecutor(threads) as pool:  # it starts no thread until it is used
            apply = pool.map if min(threads, len(parts)) > 1 else map
            work = _PER_ANNEALING_STEP * sum(apply(anneal_region, parts, spare_mbps, seeds))
        work += _PER_CALL * (1 + len(parts) / 4) + _PER_LINK_ARRANGED * len(likely)
        allowance.spend(work)
        return work + self.add_sites(work / 2)

    def add_sites(self, work: float) -> float:
        """Use the room that annealing has made, by chains of any length. Return the work taken."""
        steps = int(min(work, self.allowance.left) * STEPS_PER_UNIT)
        links, left = add_by_chains(self.problem, np.flatnonzero(self.in_use), steps)
        if self.problem.rate_mbps[links].sum() <= self.problem.backhaul_mbps:
            self.offer(links)
        work = (steps - left + 3 * len(self.problem.value) + 30 * len(links)) / STEPS_PER_UNIT
        self.allowance.spend(work)
        self.tighten(self.bound)
        return work

    def offer(self, links: Indices) -> None:
        if self.problem.value[links].sum() > self.value:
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
        part = renumbered(with_links(self.problem, links))
        if part.backhaul_mbps < math.inf and np.array_equal(part.value, part.rate_mbps):
            # No association exceeds the bound, and saying so lets `milp` stop when it gets there.
            part = part._replace(backhaul_mbps=min(self.bound, part.backhaul_mbps))
        if root_work(part) > min(self.allowance.work / 3, self.allowance.seconds):
            return
        from skyhaul.association.solvers import milp  # slow to import, and seldom needed

        answer = milp.maximise(part, self.max_gap, self.allowance)
        self.offer(links[part.links_of(answer.hub_of_site)])
        self.tighten(answer.bound)
