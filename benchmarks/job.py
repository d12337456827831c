"""What placement achieves on a planner's jobs, in Markdown. Each row is a whole `skyhaul plan`.

With no arguments it plans a generated job at two sizes, and the hill town under drift. Each option
adds the rows for one set of files. Seconds are the processor's, on one core, once the code is
compiled. With --baseline, the same plans are timed with another checkout of skyhaul, in which
`make install` has been run.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import memory
import numpy as np
import pandas as pd

HILL_TOWN = Path(__file__).parents[1] / "examples" / "hill_town"
DRONE: dict[str, Any] = {"preset": "drone_28ghz"}
NO_CONDITIONS: dict[str, Any] = {"stress.conditions": []}

Settings = dict[str, Any]
Row = tuple[str, str]  # what was planned, and what came of it


class Plan(NamedTuple):
    summary: pd.Series
    sites: pd.DataFrame
    holds: pd.DataFrame
    seconds: float
    peak_mib: float
    audited: str

    @property
    def hubs(self) -> int:
        return int(self.summary.hub_count)

    @property
    def served(self) -> str:
        return f"{self.hubs} hubs serve {self.summary.served_share:.1%}{self.audited}"


def plan(
    sites: Path, settings: Settings, checkout: Path | None = None, audit: bool = False
) -> Plan:
    options = [f"--set={key}={json.dumps(value, default=str)}" for key, value in settings.items()]
    python = checkout / ".venv" / "bin" / "python" if checkout else sys.executable
    with TemporaryDirectory() as scratch, Path(scratch, "log").open("w+") as log:
        out = Path(scratch, "plan")
        command = [python, "-m", "skyhaul", "plan", sites, "--out", out, "--cores=1"]
        process = subprocess.Popen([*map(str, command), *options], stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            sys.exit(log.read())
        summary, site_table, holds = (
            pd.read_csv(out / f"{name}.csv") for name in ("summary", "sites", "holds")
        )
        seconds, audited = usage.ru_utime + usage.ru_stime, _audited(out) if audit else ""
    holds = holds.set_index("condition")
    return Plan(summary.iloc[0], site_table, holds, seconds, memory.peak_mib(usage), audited)


def _audited(folder: Path) -> str:
    command = [sys.executable, str(Path(__file__).with_name("audit.py")), str(folder)]
    faulty = subprocess.run(command, capture_output=True, check=False).returncode
    return "; THE AUDIT FAILS" if faulty else "; the audit passes"


def against(seconds: float, sites: Path, settings: Settings, baseline: Path | None) -> str:
    if not baseline:
        return f"{seconds:.1f} s"
    baseline_s = min(plan(sites, settings, baseline).seconds for _ in range(2))
    return f"{seconds:.1f} s, or {seconds / baseline_s:.2f} of the baseline's {baseline_s:.1f} s"


def scale_rows() -> Iterator[Row]:
    """Random sites, with a few priorities and gateways, and too sparse to all be served."""
    for site_count in (20, 200, 2000):
        rng, across_m = np.random.default_rng(0), 1000 * (site_count / 3) ** 0.5
        sites = pd.DataFrame(rng.uniform(0, across_m, (site_count, 2)), columns=["x_m", "y_m"])
        sites["demand_mbps"] = rng.choice([30, 60, 90, 120, 150], site_count)
        sites["rank"] = rng.choice(["", "1", "2"], site_count, p=[0.94, 0.02, 0.04])
        sites["fibre"] = np.where(np.arange(site_count) % 50, "no", "yes")
        yards = pd.DataFrame(rng.uniform(0, across_m, (site_count // 2, 2)), columns=["x_m", "y_m"])
        with TemporaryDirectory() as scratch:
            site_file, yard_file = Path(scratch, "sites.csv"), Path(scratch, "yards.csv")
            sites.to_csv(site_file, index=False)
            yards.to_csv(yard_file, index=False)
            hubs = {"hubs.candidates": yard_file, "hubs.count": round(0.075 * site_count)}
            columns = {"sites.columns": {"priority": "rank", "gateway": "fibre"}}
            found = plan(site_file, DRONE | hubs | columns | {"channel.bands": 3})
        if site_count > 20:  # the first only compiles the code
            what = f"{site_count:,} sites, {len(yards):,} candidates, 3 bands"
            cost = f"{found.seconds:.0f} s and {found.peak_mib:.0f} MiB"
            yield (
                what,
                f"{found.served}, of at most {found.summary.best_possible_share:.1%}; {cost}",
            )


def drift_rows(seeds: range) -> Iterator[Row]:
    files = {"terrain": "terrain.tif", "buildings": "buildings.geojson", "no_fly": "no_fly.geojson"}
    settings = DRONE | {f"surface.{key}": HILL_TOWN / name for key, name in files.items()}
    settings |= NO_CONDITIONS | {"hubs.target_share": 0.99, "hubs.target_under": ["drift"]}
    plans = [plan(HILL_TOWN / "sites.csv", settings | {"seed": seed}) for seed in seeds]
    reached = sum(each.holds.reassociated_low["drift"] >= 0.99 for each in plans)
    counts = [each.hubs for each in plans]
    yield "The hill town at 99% under drift", f"reached on {reached} of {len(seeds)}, by {counts}"


def flood_rows(sites: Path, yards: Path, terrain: Path, baseline: Path | None) -> Iterator[Row]:
    surface = DRONE | {"surface.terrain": terrain}
    job = {"hubs.candidates": yards, "sites.columns": {"priority": "priority", "gateway": "fibre"}}
    for count, bands in ((4, 1), (4, 2), (6, 2)):
        hubs = {"hubs.count": count}
        found = plan(sites, surface | job | hubs | {"channel.bands": bands}, audit=True)
        numbered = found.sites[found.sites.priority.notna()]
        cells = [
            found.served,
            f"{numbered.hub.notna().sum()} of {len(numbered)} priority sites",
            f"at most {found.summary.best_possible_share:.1%}",
            against(found.seconds, sites, surface | hubs, baseline),
        ]
        yield f"{sites.name}, {count} hubs among the candidates, bands: {bands}", "; ".join(cells)


def band_rows(sites: Path) -> Iterator[Row]:
    settings = NO_CONDITIONS | {"hubs.count": 18, "sites.repeated_positions": "keep"}
    for bands in (1, 2, 3):
        found = plan(sites, settings | {"channel.bands": bands})
        yield f"{sites.name} on the paper's radio, bands: {bands}", found.served


def town_rows(
    sites: Path, terrain: Path, buildings: Path, seeds: range, baseline: Path | None
) -> Iterator[Row]:
    surface = DRONE | {"surface.terrain": terrain, "surface.buildings": buildings}
    settings = surface | {"hubs.target_share": 0.99}
    plans = [plan(sites, settings | {"seed": seed}) for seed in seeds]
    time = against(float(np.median([each.seconds for each in plans])), sites, settings, baseline)
    yield f"{sites.name} at 99%", f"{[each.hubs for each in plans]} hubs; the median takes {time}"

    under_survey = {"hubs.target_share": 0.95, "hubs.target_under": ["survey"]}
    for what, hubs in (("9 hubs", {"hubs.count": 9}), ("95% under survey", under_survey)):
        found = plan(sites, surface | hubs, audit=True)
        survey = found.holds.loc["survey"]
        kept = f"{survey.as_planned:.1%} on its own links, {survey.reassociated_low:.1%} at the low"
        yield f"{sites.name}, {what}", f"{found.served}; under survey {kept}; {found.seconds:.0f} s"


def rows(given: argparse.Namespace) -> Iterator[Row]:
    seeds = range(1, given.seeds + 1)
    if "scale" not in given.skip:
        yield from scale_rows()
    if "drift" not in given.skip:
        yield from drift_rows(seeds)
    if given.flood:
        sites, yards, terrain = given.flood
        yield from flood_rows(sites, yards, terrain, given.baseline)
    if given.bands:
        yield from band_rows(given.bands)
    if given.town:
        sites, terrain, buildings = given.town
        yield from town_rows(sites, terrain, buildings, seeds, given.baseline)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    flood_help = "the sites have the columns `priority` and `fibre`"
    add("--flood", nargs=3, type=Path, metavar=("SITES", "YARDS", "TERRAIN"), help=flood_help)
    add("--bands", type=Path, metavar="SITES", help="18 hubs on one, two and three bands")
    add("--town", nargs=3, type=Path, metavar=("SITES", "TERRAIN", "BUILDINGS"))
    add("--seeds", type=int, default=10, help="for the rows that compare seeds")
    add("--baseline", type=Path, metavar="CHECKOUT")
    add("--skip", nargs="+", choices=["scale", "drift"], default=[])
    given = parser.parse_args()
    print("| Plan | Result |\n|---|---|")
    for what, result in rows(given):
        print(f"| {what} | {result} |", flush=True)


if __name__ == "__main__":
    main()
