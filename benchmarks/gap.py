"""Both exact solvers on the generalised assignment problems of J. E. Beasley's OR-Library.

FOLDER holds the problem files, and `optima.csv` with the columns file, problem (from 1) and
maximum. Agents are hubs, jobs are sites, profit is rate and resource use is bandwidth.
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import skyhaul

SOLVERS = ("exact", "milp")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    folder = parser.parse_args().folder
    print("| File | Target: maxima | `exact` reaches | `milp` reaches | Time, `milp` / `exact` |")
    print("|---|--:|--:|--:|--:|")
    for name, optima in pd.read_csv(folder / "optima.csv").groupby("file"):
        every = list(_read(folder / str(name)))
        problems = [every[number - 1] for number in optima.problem]
        reached, seconds = [], []
        for solver in SOLVERS:
            skyhaul.solve(problems[0][0], solver)  # loads its code
            start = time.process_time()
            profits = [skyhaul.solve(own, solver).sum_rate_mbps - bonus for own, bonus in problems]
            seconds.append(time.process_time() - start)
            reached.append((optima.maximum == profits).sum())
        ratio = seconds[1] / seconds[0]
        print(f"| {name} | {len(optima)} | {reached[0]} | {reached[1]} | {ratio:.1f} |")


def _read(path: Path) -> Iterator[tuple[skyhaul.Problem, float]]:
    """Each problem of a file, with the total that was added to its profits.

    Every job must be assigned, so each earns a bonus that outweighs all the profits.
    """
    numbers = iter(map(int, path.read_text().split()))
    for _ in range(next(numbers)):
        agents, jobs = next(numbers), next(numbers)
        profit, use = np.fromiter(numbers, float, 2 * agents * jobs).reshape(2, agents, jobs)
        capacities = tuple(np.fromiter(numbers, float, agents))
        limits = skyhaul.Limits(backhaul_mbps=None, hub_bandwidth_mhz=capacities, hub_links=None)
        bonus = profit.max(axis=0).sum()
        yield skyhaul.Problem.from_matrices(profit.T + bonus, use.T, limits), bonus * jobs


if __name__ == "__main__":
    main()
