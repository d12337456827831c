"""The solvers against a plain sparse `milp` call, on deployments of 28 sites and 4 hubs.

Problems and models are built before the clock starts. Times are processor times, and those of
`skyhaul.solve` include its check of the answer.
"""

import argparse
import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import reference
from numpy.typing import NDArray

import skyhaul
from skyhaul.association.quiet import silenced

TRIALS = 10_000
TARGETS = {
    "exact": "optimal in all, at least 250 times faster",
    "matching": "at least 99.5% of the optimum",
    "best_sinr": "",
    "dm2s": "",
}


def main(trials: int = TRIALS) -> None:
    rng = np.random.default_rng(1)
    draws = [reference.draw(rng) for _ in range(trials)]
    optima, baseline_s = _timed([reference.program(*draw) for draw in draws])
    problems = [
        skyhaul.Problem.from_sinr(demand_mbps, 10 * np.log10(sinr), skyhaul.Limits())
        for demand_mbps, sinr in draws
    ]
    print("| Solver | µs a trial | Times faster | Mean share of optimum | Optimal in | Target |")
    print("|---|--:|--:|--:|--:|---|")
    print(f"| plain `milp` call | {1e6 * baseline_s:,.0f} | 1 | 100% | {trials:,} | |")
    for solver, target in TARGETS.items():
        rates, seconds = _timed([partial(_sum_rate, problem, solver) for problem in problems])
        print(
            f"| `{solver}` | {1e6 * seconds:,.1f} | {baseline_s / seconds:,.0f}"
            f" | {np.mean(rates / optima):.2%} | {(rates == optima).sum():,} | {target} |"
        )


def _sum_rate(problem: skyhaul.Problem, solver: str) -> float:
    return skyhaul.solve(problem, solver).sum_rate_mbps


@silenced()
def _timed(calls: Sequence[Callable[[], float]]) -> tuple[NDArray, float]:
    """Each call's result, and the mean time of a call once the code is loaded."""
    calls[0]()
    start = time.process_time()
    results = [call() for call in calls]
    return np.array(results), (time.process_time() - start) / len(calls)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=TRIALS)
    main(parser.parse_args().trials)
