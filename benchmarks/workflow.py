"""The workflow's own costs: a plan's start-up, and the job graph of a wide sweep.

Give it the `skyhaul` command of another installation to time its plan beside ours.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import skyhaul

CLONE = Path(__file__).parents[1]
TOWN = CLONE / "examples" / "town.csv"
OURS = [sys.executable, "-m", "skyhaul"]
REPEATS = 4  # of which the first may compile


def main(other: str | None) -> None:
    print("| What | Seconds, best of three | Ratio |\n|---|--:|--:|")
    commands = {"this version": OURS} | ({"the other": [other]} if other else {})
    rounds = [[_plan_s(command) for command in commands.values()] for _ in range(REPEATS)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    for name, seconds in zip(commands, best, strict=True):
        print(f"| `skyhaul plan`, {name} | {seconds:.1f} | {seconds / best[-1]:.2f} |")
    seconds = min(_function_s() for _ in range(REPEATS))
    print(f"| `skyhaul.plan()`, warm | {seconds:.1f} | {seconds / best[-1]:.2f} |", flush=True)
    first = [_first_plan_s(command) for command in commands.values()]
    for name, seconds in zip(commands, first, strict=True):
        print(f"| The first hill-town plan, {name} | {seconds:.1f} | {seconds / first[-1]:.2f} |")
    narrow, wide = (min(_dry_run_s(points) for _ in range(3)) for points in (100, 800))
    print(f"| A dry run of 100 points and four solvers | {narrow:.1f} | 1 |")
    print(f"| The same of 800 points | {wide:.1f} | {wide / narrow:.1f} |")


def _command_s(command: list, folder: str) -> float:
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def _plan_s(command: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return _command_s([*command, "plan", TOWN, "--out", "plan"], folder)


def _first_plan_s(command: list[str]) -> float:
    """Once, with an empty cache of compiled code."""
    with tempfile.TemporaryDirectory() as folder:
        plan = ["plan", "examples/hill_town/sites.csv", "--out", f"{folder}/plan"]
        plan += ["--settings", "examples/hill_town/settings.yaml"]
        return _command_s(["env", f"NUMBA_CACHE_DIR={folder}", *command, *plan], str(CLONE))


def _function_s() -> float:
    start = time.perf_counter()
    skyhaul.plan(TOWN)
    return time.perf_counter() - start


def _dry_run_s(points: int) -> float:
    study = {"solvers": ["exact", "dm2s", "matching", "best_sinr"]}
    study |= {"sweep": {"limits.backhaul_mbps": list(range(1000, 1000 + points))}}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(json.dumps({"studies": {"wide": study}}))
        return _command_s([*OURS, "run", "--dry-run"], folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", nargs="?", help="the path of another installation's command")
    main(parser.parse_args().other)
