"""A whole study through Snakemake, against a loop over NumPy and `milp`.

The study is timed by the clock, from the command to its last figure, and charged for every core
that it is given. Compiled code is cached by a small study first, as it is after any first run.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import memory
import numpy as np
import reference

from skyhaul.association.quiet import silenced

TRIALS, LOOP_TRIALS, MANY_TRIALS = 200_000, 1000, 1_000_000


def main(trials: int = TRIALS, many_trials: int = MANY_TRIALS) -> None:
    loop_s = min(_loop_s() for _ in range(3)) * trials
    print(f"| {trials:,} trials with `exact` and `dm2s` | Measured | Target |")
    print("|---|--:|---|")
    print(f"| The loop, from the best of 3 × {LOOP_TRIALS:,} trials | {loop_s:,.0f} s | |")
    with tempfile.TemporaryDirectory() as scratch:
        _study(Path(scratch, "warm"), 10, 1)
        for cores in (1, 2):
            seconds, peak_mib = _study(Path(scratch, str(cores)), trials, cores)
            ratio = f"{seconds:.1f} s: {loop_s / (seconds * cores):.0f} times, core for core"
            print(f"| `--cores {cores}` | {ratio} | at least 40 |")
        print(f"| Largest job | {peak_mib:.0f} MiB | under 1 GiB |", flush=True)
        folder = Path(scratch, "many")
        _study(folder, many_trials, 2)
        _, peak_mib = _study(folder, many_trials, 2, "--forcerun", "compute_metrics")
        print(f"| Metrics and figures of {many_trials:,} trials | {peak_mib:.0f} MiB | modest |")


@silenced()
def _loop_s() -> float:
    rng, start = np.random.default_rng(1), time.perf_counter()
    for _ in range(LOOP_TRIALS):
        reference.trial(rng)
    return (time.perf_counter() - start) / LOOP_TRIALS


def _study(folder: Path, trials: int, cores: int, *flags: str) -> tuple[float, float]:
    """The time that a run takes, and the peak memory of its largest process."""
    study = {"trials": trials, "solvers": ["exact", "dm2s"]}
    study |= {"sites": {"layout": "hardcore"}, "hubs": {"count": reference.HUBS}}
    folder.mkdir(exist_ok=True)
    (folder / "config.yaml").write_text(json.dumps({"studies": {"study": study}}))
    command = [sys.executable, "-m", "skyhaul", "run", "--cores", str(cores), "-q", "all", *flags]
    start = time.perf_counter()
    run = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(run.pid, 0)
    if status:
        sys.exit("The study failed.")
    return time.perf_counter() - start, memory.peak_mib(usage)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=TRIALS)
    parser.add_argument("--many-trials", type=int, default=MANY_TRIALS)
    main(**vars(parser.parse_args()))
