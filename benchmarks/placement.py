"""The share of demand that each hub layout serves, as a Markdown table.

    python benchmarks/placement.py [FILE:HUBS ...]

The first row is the mean over generated sites; each FILE:HUBS adds a row for a site file. The
backhaul is unlimited and all else is at its default. Shares come from the full channel and a
checked, exact association. Seconds are the wall time of one `optimized` deployment, once compiled.
Peak memory is that of a process which does this, then the channel and the association.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import memory
import xarray as xr

from skyhaul.association.loading import load_solver
from skyhaul.association.stage import associate
from skyhaul.channel.stage import compute_channel
from skyhaul.config.plugins import SOLVERS
from skyhaul.config.settings import Settings
from skyhaul.deployment.stage import generate_deployment
from skyhaul.errors import SkyhaulError
from skyhaul.placement import kmeans, optimized

ALTITUDES_M = (100, 150, 200, 250, 300)
HEADER = (
    "| Sites | Hubs | `hardcore` | `kmeans`, best altitude | `optimized` | Seconds | Peak memory |"
    "\n|---|---|---|---|---|---|---|"
)


class Case(NamedTuple):
    name: str
    sites: dict[str, Any]
    hubs: int
    trials: int = 1

    def settings(self, layout: str, **hubs: float) -> Settings:
        return Settings.model_validate(
            {
                "trials": self.trials,
                "sites": self.sites,
                "hubs": {"layout": layout, "count": self.hubs, **hubs},
                "limits": {"backhaul_mbps": None},
            }
        )


GENERATED = Case("generated (mean of 100 trials)", {"layout": "hardcore", "count": 28}, 4, 100)


def file_case(argument: str) -> Case:
    file, _, hubs = argument.rpartition(":")
    if not Path(file).is_file() or not hubs.isdecimal() or int(hubs) == 0:
        raise argparse.ArgumentTypeError(f"'{argument}' should be a site file, ':' and a hub count")
    return Case(f"`{Path(file).name}`", {"file": file}, int(hubs))


def mean_share(deployment: xr.Dataset, settings: Settings) -> float:
    channel = compute_channel(deployment, settings.channel, settings.limits.most_usable_hubs)
    result = associate(deployment, channel, settings, load_solver(SOLVERS["exact"]), "exact")
    return float((result.sum_rate_mbps / result.total_demand_mbps).mean())


def hardcore_cell(case: Case) -> str:
    settings = case.settings("hardcore")
    try:
        deployment = generate_deployment(settings, range(case.trials))
    except SkyhaulError:  # the sites were read before this, so only the hubs can be at fault
        return "does not fit"
    return f"{mean_share(deployment, settings):.1%}"


def kmeans_cell(case: Case) -> str:
    def share_at(altitude_m: int) -> float:
        settings = case.settings("kmeans", altitude_m=altitude_m)
        return mean_share(generate_deployment(settings, range(case.trials), kmeans.place), settings)

    share, altitude_m = max((share_at(altitude_m), altitude_m) for altitude_m in ALTITUDES_M)
    return f"{share:.1%} at {altitude_m} m"


def row(case: Case) -> str:
    settings = case.settings("optimized")
    # Load the compiled code before the clock starts.
    generate_deployment(GENERATED.settings("optimized", effort=0.01), range(1), optimized.place)
    start = time.perf_counter()
    deployment = generate_deployment(settings, range(case.trials), optimized.place)
    seconds = (time.perf_counter() - start) / case.trials
    share = mean_share(deployment, settings)
    ours = f"{share:.1%} | {seconds:.1f} | {memory.peak_mib():.0f} MiB"
    sites = f"{deployment.sizes['site']:,}, {case.name}"
    return f"| {sites} | {case.hubs:,} | {hardcore_cell(case)} | {kmeans_cell(case)} | {ours} |"


def row_in_new_process(case: Case) -> str:
    """A process's peak memory never falls, so each row needs its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(row, case).result()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", type=file_case, metavar="FILE:HUBS")
    cases = [GENERATED, *parser.parse_args().cases]
    row_in_new_process(GENERATED._replace(trials=1))  # keeps the compiler out of the peaks
    print(HEADER)
    try:
        for case in cases:
            print(row_in_new_process(case), flush=True)
    except SkyhaulError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
