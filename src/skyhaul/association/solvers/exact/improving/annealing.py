"""Simulated annealing over random ejection chains, which never break a limit.

A link's merit is its value less much of its cost at the Lagrangian prices. So a change that serves
no more, but frees scarce capacity, counts as progress.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import NO_LINK, Indices, pick
from skyhaul.association.problem import Problem
from skyhaul.association.solvers.exact.branching.reduction import restrict
from skyhaul.association.solvers.exact.improving.seating import (
    Seating,
    empty_seating,
    links_in,
    move,
)
from skyhaul.runtime.compiled import inner, kernel

_LONGEST_CHAIN = 6
_STAGES, _COOLING = 16, 0.05
_FIRST_SHARE, _LAST_SHARE = 0.85, 0.55  # of a link's cost, that counts against its merit
_FINE: Any = np.int64(1 << 20)  # a plain constant would compile `_below` a second time


@kernel
def anneal(
    whole: Problem,
    links: Indices,
    costs: NDArray,
    in_use: NDArray[np.bool_],
    spare_mbps: float,
    heat: float,
    enough_gain: float,
    tries: int,
    seed: int,
) -> int:
    """Rearrange `in_use` among `links`, never for the worse, and return the steps taken.

    `links` must include every link in use at their hubs and sites. Their rate may grow by
    `spare_mbps`. `heat` is the first temperature, in units of value. It stops early once their
    value has grown by `enough_gain`.
    """
    problem, costs = restrict(whole, links, np.inf), pick(costs, links)
    seating, chain = empty_seating(problem), np.empty(_LONGEST_CHAIN + 1, np.int64)
    for link in range(len(links)):
        if in_use[links[link]]:
            move(problem, seating, problem.site[link], link)
    best, most_gained = seating.link_of_site.copy(), 0.0  # saved only before a step down from it
    gained, steps = 0.0, 0
    merit, top = np.empty(len(links)), np.empty(problem.site_count)
    random = np.full(1, seed)
    for stage in range(_STAGES):
        progress = stage / (_STAGES - 1)
        temperature = heat * _COOLING**progress
        share = _FIRST_SHARE + (_LAST_SHARE - _FIRST_SHARE) * progress
        _weigh(problem, costs, share, merit, top)
        for _ in range(tries // _STAGES):
            if gained >= enough_gain:
                break
            # Metropolis's test, drawn first so that a hopeless chain can be given up early.
            threshold = temperature * math.log((1 + _below(random, _FINE)) / _FINE)
            length, spent = _propose(problem, seating, merit, top, threshold, chain, random)
            steps += spent
            if length == 0:
                continue
            rise_mbps = _change(problem, seating, problem.rate_mbps, chain[:length])
            if rise_mbps > spare_mbps:
                continue
            spare_mbps -= rise_mbps
            gain = _change(problem, seating, problem.value, chain[:length])
            if gain < 0 and gained >= most_gained:
                best, most_gained = seating.link_of_site.copy(), gained
                steps += len(best) // 100
            for link in chain[:length][::-1]:
                if link >= 0:
                    move(problem, seating, problem.site[link], link)
                else:
                    move(problem, seating, problem.site[~link], NO_LINK)
            gained += gain
    for link in links:
        in_use[link] = False
    for link in links_in(seating.link_of_site if gained >= most_gained else best):
        in_use[links[link]] = True
    return steps


@inner
def _weigh(problem: Problem, costs: NDArray, share: float, merit: NDArray, top: NDArray) -> None:
    """Set each link's merit, and each site's `top` merit, which is 0 if it is best unserved."""
    for site in range(len(top)):
        top[site] = 0.0
    for link, site in enumerate(problem.site):
        merit[link] = problem.value[link] - share * costs[link]
        top[site] = max(top[site], merit[link])


@inner
def _propose(
    problem: Problem,
    seating: Seating,
    merit: NDArray,
    top: NDArray,
    threshold: float,
    chain: Indices,
    random: Indices,
) -> tuple[int, int]:
    """Write a chain whose gain in merit reaches `threshold`. Give its length or 0, and the steps.

    Each link of a chain is taken up, and ousts the next one's site. The last may be `~link`, which
    is negative: that link is given up, and its site left unserved.
    """
    link = _below(random, len(merit))
    old = seating.link_of_site[problem.site[link]]
    gain = 0.0 if old == NO_LINK else -merit[old]
    if link == old:
        chain[0] = ~link
        return (1 if gain >= threshold else 0), 1
    for length in range(1, _LONGEST_CHAIN + 1):
        chain[length - 1], hub = link, problem.hub[link]
        gain += merit[link]
        short_mhz, count = problem.bandwidth_mhz[link] - seating.free_mhz[hub], seating.taken[hub]
        if old != NO_LINK and hub == problem.hub[old]:
            fits = short_mhz <= problem.bandwidth_mhz[old]
            return (length if fits and gain >= threshold else 0), length
        for earlier in range(length - 1):
            if problem.hub[chain[earlier]] == hub:
                return 0, length
        if short_mhz <= 0 and count < problem.hub_links[hub]:
            return (length if gain >= threshold else 0), length
        if count == 0:
            break
        held = seating.seats[seating.start[hub] + _below(random, count)]
        site, gain = problem.site[held], gain - merit[held]
        if problem.bandwidth_mhz[held] < short_mhz or gain + top[site] < threshold:
            break
        first = seating.first[site]
        link = first + _below(random, seating.first[site + 1] - first)
        if link == held:
            chain[length] = ~held
            return (length + 1 if gain >= threshold else 0), length
    return 0, length


@inner
def _change(problem: Problem, seating: Seating, amounts: NDArray, chain: Indices) -> float:
    """What a chain would add to the sum of an amount."""
    change = 0.0
    for link in chain:
        if link < 0:
            change -= amounts[~link]
            continue
        old = seating.link_of_site[problem.site[link]]
        change += amounts[link] if old == NO_LINK else amounts[link] - amounts[old]
    return change


@inner
def _below(random: Indices, count: int) -> int:
    """A random whole number below `count`, from Knuth's linear congruential generator."""
    random[0] = random[0] * 6364136223846793005 + 1442695040888963407
    return (random[0] >> 32 & 0xFFFFFFFF) * count >> 32
