"""`exact` and `milp` on three kinds of hard problem, and `exact` on narrow-beam networks.

The dense runs are limited by the clock, so use a quiet machine. `exact` uses every core there, and
CP-SAT one. All other times are processor times.
"""

import argparse
import time
from collections.abc import Iterable
from typing import Any

import numpy as np
from growth import cp_sat

import skyhaul

SEEDS, EXACT_S, PEER_S = 3, 1.5, 15.0
_DEMANDS_MBPS = np.arange(30.0, 151, 30)
_SOLVERS = ("exact", "milp")


def main(seeds: int = SEEDS, peer_s: float = PEER_S) -> None:
    for solver in _SOLVERS:  # loads their code
        skyhaul.solve(_equal(), solver)
    _report_dense(range(seeds), peer_s)

    print("\n| Problem | Solver | Slowest, s | Largest gap | Target |\n|---|---|--:|--:|---|")
    fractional = [_fractional(seed) for seed in range(10 * seeds)]
    for solver in _SOLVERS:
        _report("Equal demands", [_equal()], solver, "no gap, within 3 s")
        _report("Fractional demands", fractional, solver, "0.01% within 2 s", max_gap=1e-4)
    for sites, hubs in ((40, 3), (125, 8), (8203, 530)):
        problems = (_narrow_beams(seed, sites, hubs, 400, 16, 7.4) for seed in range(seeds))
        name = f"Narrow beams, {sites:,} × {hubs}"
        _report(name, problems, "exact", "ends in about 2 s", max_gap=1e-4, max_work=2)


def _report_dense(seeds: Iterable[int], peer_s: float) -> None:
    print(
        f"| Dense, seed | `exact` in {EXACT_S:g} s, Mbps | Stops at, s | Gap"
        f" | Share of `milp` in {peer_s:g} s | Share of CP-SAT in {peer_s:g} s |"
    )
    print("|--:|--:|--:|--:|--:|--:|")
    for seed in seeds:
        problem = _narrow_beams(seed, 1000, 40, 250, 32)
        start = time.perf_counter()
        ours = skyhaul.solve(problem, "exact", time_limit_s=EXACT_S)
        seconds = time.perf_counter() - start
        peers = skyhaul.solve(problem, "milp", time_limit_s=peer_s).sum_rate_mbps
        shares = [
            f"{ours.sum_rate_mbps / mbps:.2%}" if mbps else "no answer"
            for mbps in (peers, cp_sat(problem, peer_s)[0])
        ]
        cells = [str(seed), f"{ours.sum_rate_mbps:,.0f}", f"{seconds:.2f}", f"{ours.gap:.2%}"]
        print(f"| {' | '.join(cells + shares)} |", flush=True)
    print("\nTarget: at least 99.9% of `milp` on every seed, and a stop within 2 s.")


def _report(
    name: str, problems: Iterable[skyhaul.Problem], solver: str, target: str, **limits: Any
) -> None:
    figures = []
    for problem in problems:
        start = time.process_time()
        gap = skyhaul.solve(problem, solver, **limits).gap
        figures.append((time.process_time() - start, gap))
    seconds, gap = np.max(figures, axis=0)
    print(f"| {name} | `{solver}` | {seconds:.4f} | {gap:.4%} | {target} |", flush=True)


def _narrow_beams(
    seed: int, sites: int, hubs: int, mhz: float, links: int, cap_bps_hz: float | None = None
) -> skyhaul.Problem:
    """Drones at 28 GHz, five to a km², over sites with dishes. Most sites can use many of them."""
    rng = np.random.default_rng(seed)
    side_m = 1000 * np.sqrt(hubs / 5)
    channel = skyhaul.Channel(
        carrier_ghz=28,
        tx_power_w=1,
        noise_dbm=-81,
        hub_antenna={"gain_dbi": 15},
        site_antenna={"gain_dbi": 30, "beamwidth_deg": 5},
        max_efficiency_bps_hz=cap_bps_hz,
    )
    hub_xyz_m = np.column_stack([rng.uniform(0, side_m, (hubs, 2)), np.full(hubs, 120)])
    sinr_db = skyhaul.link_budget(rng.uniform(0, side_m, (sites, 2)), hub_xyz_m, channel).sinr_db
    limits = skyhaul.Limits(
        backhaul_mbps=None, hub_bandwidth_mhz=mhz, hub_links=links, min_sinr_db=0
    )
    return skyhaul.Problem.from_sinr(rng.choice(_DEMANDS_MBPS, sites), sinr_db, limits, channel)


def _equal() -> skyhaul.Problem:
    """28 sites at a twelfth of the backhaul, rounded up, so that only eleven fit."""
    sinr_db = np.where(np.eye(6)[np.arange(28) % 6], 25, -20)
    return skyhaul.Problem.from_sinr(np.full(28, 166.6666667), sinr_db, skyhaul.Limits())


def _fractional(seed: int) -> skyhaul.Problem:
    """60 sites, each with a good hub and a poor one, and a backhaul at 98% of what 9 hubs carry."""
    rng = np.random.default_rng(seed)
    levels_db = np.column_stack([rng.uniform([0, -8], [15, 0], (60, 2)), np.full((60, 7), -20)])
    given = rng.uniform(20, 160, 60), rng.permuted(levels_db, axis=1)
    lifted = skyhaul.Problem.from_sinr(*given, skyhaul.Limits(backhaul_mbps=None))
    backhaul_mbps = round(0.98 * skyhaul.solve(lifted).sum_rate_mbps)
    return skyhaul.Problem.from_sinr(*given, skyhaul.Limits(backhaul_mbps=backhaul_mbps))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=SEEDS)
    parser.add_argument("--peer-s", type=float, default=PEER_S)
    main(**vars(parser.parse_args()))
