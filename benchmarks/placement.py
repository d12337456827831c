"""The share of demand that each hub layout serves, and how the search's time grows, in Markdown.

    python benchmarks/placement.py [FILE:HUBS ...] [--preset drone_28ghz] [--threads N]

The first row is the mean over generated sites; each FILE:HUBS adds a row for a site file, with its
repeated positions kept. The backhaul is unlimited. Shares come from the full channel and a checked
association. "Recomputed" is the share of the `optimized` plan's links that hold by the plain
formulas here, which use none of skyhaul's code. Seconds are those of one `optimized` deployment,
once compiled. Peak memory is that of a process which does this, the channel and the association.

Last comes the time to size a generated town of blocks for 99%, and one of ten times the area.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import memory
import numpy as np

from skyhaul.association.goal import Goal
from skyhaul.association.loading import load_solver
from skyhaul.association.serving import serve
from skyhaul.config.plugins import PLACEMENTS, SOLVERS
from skyhaul.config.settings import Settings
from skyhaul.deployment.hubs import hub_count
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.stage import generate_deployment
from skyhaul.deployment.stored import stored_scene
from skyhaul.errors import SkyhaulError
from skyhaul.placement.stage import make_placer
from skyhaul.surface.layers import height_layer, square_grid
from skyhaul.surface.surface import Surface

HEADER = (
    "| Sites | Hubs | `hardcore` | `kmeans`, best altitude | `optimized` | Recomputed | Seconds"
    " | Processor seconds | Peak memory |\n" + "|---" * 9 + "|"
)
SOLVING = {"max_gap": 1e-4, "max_work": 10}


class Radio(NamedTuple):
    """An urban radio and its limits, stated afresh."""

    ghz: float
    dbm: float  # with both antennas' gains
    noise_dbm: float
    beamwidth_deg: float
    gas_db_km: float
    gap_db: float
    most_bps_hz: float
    least_sinr_db: float
    links: int
    mhz: float


RADIOS = {
    None: Radio(2, 10 * np.log10(5000), -95, np.inf, 0, 0, np.inf, -5, 7, 250),
    "drone_28ghz": Radio(28, 30 + 15 + 30, -81, 5, 0.1, 3, 7.4, 5, 16, 400),
}


def recomputed_share(
    site_m: np.ndarray, mbps: np.ndarray, hub_m: np.ndarray, hub_of_site: np.ndarray, radio: Radio
) -> float:
    """A hub that breaks any limit counts for nothing."""
    carried_mbps = 0.0
    for hub in range(len(hub_m)):
        own = hub_of_site == hub
        offset_m = hub_m - site_m[own, None]
        distance_m = np.linalg.norm(offset_m, axis=2)
        unit = offset_m / distance_m[..., None]
        clear = 1 / (1 + 9.61 * np.exp(-0.16 * (np.degrees(np.arcsin(unit[..., 2])) - 9.61)))
        loss_db = 20 * np.log10(4 * np.pi * distance_m * radio.ghz / 0.299792458)
        loss_db += clear + 20 * (1 - clear) + radio.gas_db_km * distance_m / 1000
        off_deg = np.degrees(np.arccos((unit * unit[:, [hub]]).sum(axis=2).clip(-1, 1)))
        loss_db += np.minimum(12 * (off_deg / radio.beamwidth_deg) ** 2, 30)
        power = 10 ** ((radio.dbm - radio.noise_dbm - loss_db) / 10)
        sinr = power[:, hub] / (np.delete(power, hub, axis=1).sum(axis=1) + 1)
        bps_hz = np.minimum(np.log2(1 + sinr / 10 ** (radio.gap_db / 10)), radio.most_bps_hz)
        fits = own.sum() <= radio.links and (mbps[own] / bps_hz).sum() <= radio.mhz + 1e-6
        if fits and (10 * np.log10(sinr) >= radio.least_sinr_db).all():
            carried_mbps += mbps[own].sum()
    return carried_mbps / mbps.sum()


class Case(NamedTuple):
    name: str
    sites: dict[str, Any]
    hubs: int
    trials: int = 1
    preset: str | None = None
    threads: int = 1

    def settings(self, layout: str, **hubs: float) -> Settings:
        return Settings(
            preset=self.preset,
            sites=self.sites,
            hubs={"layout": layout, "count": self.hubs, **hubs},
            limits={"backhaul_mbps": None},
            **SOLVING,
        )

    def deploy(self, settings: Settings) -> list[tuple[Scene, Hubs]]:
        layout = PLACEMENTS.get(str(settings.hubs.layout))
        place = make_placer(settings, layout, None, self.threads) if layout else None
        deployment = generate_deployment(settings, range(self.trials), place)
        return [stored_scene(deployment, trial, None) for trial in range(self.trials)]

    def shares(self, trials: list[tuple[Scene, Hubs]], settings: Settings) -> np.ndarray:
        """The mean share, and the mean share as recomputed."""
        solver, found = load_solver(SOLVERS["exact"], self.threads), []
        for scene, hubs in trials:
            served = serve(scene, hubs, settings, solver, Goal.of(settings), self.threads)
            plan = scene.sites.xyz_m, scene.sites.demand_mbps, hubs.xyz_m, served.hub_of_site
            found.append((served.share, recomputed_share(*plan, RADIOS[self.preset])))
        return np.mean(found, axis=0)


GENERATED = Case("generated (mean of 100 trials)", {"layout": "hardcore", "count": 28}, 4, 100)


def file_case(argument: str) -> Case:
    file, _, hubs = argument.rpartition(":")
    if not Path(file).is_file() or not hubs.isdecimal() or int(hubs) == 0:
        raise argparse.ArgumentTypeError(f"'{argument}' should be a site file, ':' and a hub count")
    return Case(f"`{Path(file).name}`", {"file": file, "repeated_positions": "keep"}, int(hubs))


def hardcore_cell(case: Case) -> str:
    settings = case.settings("hardcore")
    try:
        trials = case.deploy(settings)
    except SkyhaulError:  # the sites were read before this, so only the hubs can be at fault
        return "does not fit"
    return f"{case.shares(trials, settings)[0]:.1%}"


def kmeans_cell(case: Case) -> str:
    def share_at(altitude_m: float) -> float:
        settings = case.settings("kmeans", altitude_m=altitude_m)
        return case.shares(case.deploy(settings), settings)[0]

    hubs = case.settings("kmeans").hubs
    altitudes_m = np.linspace(hubs.min_altitude_m, hubs.altitude_m, 5).tolist()
    share, altitude_m = max((share_at(altitude_m), altitude_m) for altitude_m in altitudes_m)
    return f"{share:.1%} at {altitude_m:.0f} m"


def row(case: Case) -> str:
    settings, small = case.settings("optimized"), GENERATED._replace(trials=1, preset=case.preset)
    small.deploy(small.settings("optimized", effort=0.01))  # loads the compiled code
    start = np.array([time.perf_counter(), time.process_time()])
    trials = case.deploy(settings)
    wall_s, busy_s = ([time.perf_counter(), time.process_time()] - start) / case.trials
    share, recomputed = case.shares(trials, settings)
    ours = f"{share:.2%} | {recomputed:.2%} | {wall_s:.1f} | {busy_s:.1f}"
    ours += f" | {memory.peak_mib():.0f} MiB"
    sites = f"{len(trials[0][0].sites):,}, {case.name}"
    return f"| {sites} | {case.hubs:,} | {hardcore_cell(case)} | {kmeans_cell(case)} | {ours} |"


def town_of_blocks(site_count: int) -> Scene:
    """Poles of 6 m, 60 to the km², in streets of 20 m between blocks of up to 30 m."""
    rng, blocks = np.random.default_rng(0), round((site_count / 60) ** 0.5 * 1000 / 80)
    height_m = np.kron(rng.uniform(0, 30, (blocks, blocks)), np.pad(np.ones((3, 3)), (1, 0)))
    window_m = (0.0, 0.0, 80.0 * blocks, 80.0 * blocks)
    built = height_layer(height_m, square_grid(np.zeros(2), 20.0), window_m)
    streets = rng.permutation(np.argwhere(height_m == 0))[:site_count, ::-1]
    site_m = np.column_stack([(streets + 0.5) * 20, np.full(site_count, 6)])
    demand_mbps = rng.choice([30.0, 60, 90, 120, 150], site_count)
    return Scene(Sites.at(site_m, demand_mbps), Surface(window_m, 15.0, buildings=built))


def sized(site_count: int, threads: int) -> tuple[float, str]:
    hubs = {"layout": "optimized", "target_share": 0.99}
    settings, scene = (
        Settings(preset="drone_28ghz", hubs=hubs, **SOLVING),
        town_of_blocks(site_count),
    )
    place = make_placer(settings, PLACEMENTS["optimized"], SOLVERS["exact"], threads)
    guess, start = (
        hub_count(site_count, scene.sites.demand_mbps.sum(), settings),
        time.process_time(),
    )
    found = place(scene, guess, np.ones(1, np.uint64))
    count, busy_s = len(found.hubs), time.process_time() - start
    cells = f"{count} | {found.tried[count]:.1%} | {busy_s:.0f} | {memory.peak_mib():.0f} MiB"
    return busy_s, f"| {site_count:,} | {cells} |"


def in_new_process(function: Any, *arguments: Any) -> Any:
    """A process's peak memory never falls, so each row needs its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", type=file_case, metavar="FILE:HUBS")
    parser.add_argument("--preset", choices=list(filter(None, RADIOS)))
    parser.add_argument("--threads", type=int, default=1)
    given = parser.parse_args()
    cases = [
        c._replace(preset=given.preset, threads=given.threads) for c in (GENERATED, *given.cases)
    ]
    in_new_process(row, cases[0]._replace(trials=1))  # keeps the compiler out of the peaks
    print(HEADER)
    try:
        for case in cases:
            print(in_new_process(row, case), flush=True)
    except SkyhaulError as error:
        sys.exit(str(error))
    _, (small_s, small), (large_s, large) = (
        in_new_process(sized, site_count, given.threads) for site_count in (10, 120, 1200)
    )
    print("\n| Sites | Hubs | Served | Processor seconds | Peak memory |\n" + "|---" * 5 + "|")
    print(f"{small}\n{large}\n\nTen times the town takes {large_s / small_s:.1f} times the time.")


if __name__ == "__main__":
    main()
