"""How `exact`, `milp` and OR-Tools CP-SAT grow with the network, at the paper's density.

There are 28 sites and 4 hubs to each 16 km², both `hardcore`. A binding backhaul is 40 Mbps a
site, well below what the hubs can carry. Times are mean processor times on one thread, and
include building the model.
"""

import argparse
import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import reference
from ortools.sat.python import cp_model

import skyhaul
from skyhaul.association.stored import stored_problems
from skyhaul.channel.stage import compute_channel
from skyhaul.config.settings import Settings
from skyhaul.deployment.stage import generate_deployment

SIZES, CAP_S = (100, 1000, 10_000), 15.0
_SITES_IN_ALL = 3000  # small sizes take several trials
_BINDING_MBPS_PER_SITE = 40

# From a problem and a cap on the time: the sum rate, and whether it is proven optimal.
_Solver = Callable[[skyhaul.Problem, float], tuple[float, bool]]


def main(sizes: Sequence[int] = SIZES, cap_s: float = CAP_S) -> None:
    solvers: list[_Solver] = [partial(_skyhaul, "exact"), partial(_skyhaul, "milp"), cp_sat]
    for solver in solvers:  # loads their code
        for backhaul_mbps in (None, _BINDING_MBPS_PER_SITE * 28):
            for problem in _problems(28, backhaul_mbps)[:20]:
                solver(problem, cap_s)
    print("| Sites | Backhaul | `exact` | `milp` | CP-SAT | `milp` / `exact` | CP-SAT / `exact` |")
    print("|--:|---|--:|--:|--:|--:|--:|")
    for sites in sizes:
        for backhaul_mbps in (None, _BINDING_MBPS_PER_SITE * sites):
            problems = _problems(sites, backhaul_mbps)
            seconds, answers = [], []
            for solver in solvers:
                start = time.process_time()
                answers.append(np.array([solver(problem, cap_s) for problem in problems]))
                seconds.append((time.process_time() - start) / len(problems))
            cells = [f"{sites:,}", "binding" if backhaul_mbps else "lifted"]
            cells += [_cell(*own, answers[0][:, 0]) for own in zip(seconds, answers, strict=True)]
            cells += [f"{peer_s / seconds[0]:,.1f}" for peer_s in seconds[1:]]
            print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\nTarget: `exact` is never much slower than `milp`. Each solve stops at {cap_s:g} s.")


def _problems(sites: int, backhaul_mbps: float | None) -> list[skyhaul.Problem]:
    limits = {"limits": {"backhaul_mbps": backhaul_mbps}}
    settings = Settings.model_validate(reference.at_paper_density(sites) | limits)
    deployment = generate_deployment(settings, range(max(1, _SITES_IN_ALL // sites)))
    channel = compute_channel(deployment, settings, keep=settings.limits.most_usable_hubs)
    return list(stored_problems(deployment, channel, settings.limits, settings.channel))


def _cell(seconds: float, answers: np.ndarray, exact_mbps: np.ndarray) -> str:
    """The time, with a note unless every answer was proven and equals that of `exact`."""
    rates_mbps, proven = answers.T
    notes = [] if proven.all() else ["stopped"]
    if not rates_mbps.any():
        notes.append("no answer")
    elif (rates_mbps != exact_mbps).any():
        notes.append(f"{rates_mbps.sum() / exact_mbps.sum():.3%} of `exact`")
    return f"{1000 * seconds:,.2f} ms" + (f" ({', '.join(notes)})" if notes else "")


def _skyhaul(solver: str, problem: skyhaul.Problem, cap_s: float) -> tuple[float, bool]:
    result = skyhaul.solve(problem, solver, time_limit_s=cap_s)
    return result.sum_rate_mbps, result.proven_optimal


def cp_sat(problem: skyhaul.Problem, cap_s: float) -> tuple[float, bool]:
    """CP-SAT takes whole numbers, so bandwidths are rounded up to the hertz."""
    model = cp_model.CpModel()
    in_use = [model.new_bool_var("") for _ in problem.site]
    of_site, of_hub = defaultdict(list), defaultdict(list)
    for link, (site, hub) in enumerate(zip(problem.site, problem.hub, strict=True)):
        of_site[site].append(in_use[link])
        of_hub[hub].append(link)
    for own in of_site.values():
        model.add_at_most_one(own)
    for hub, links in of_hub.items():
        own, hz = [in_use[link] for link in links], np.ceil(1e6 * problem.bandwidth_mhz[links])
        used_hz = cp_model.LinearExpr.weighted_sum(own, hz.astype(int).tolist())
        model.add(used_hz <= int(1e6 * problem.hub_bandwidth_mhz[hub]))
        model.add(cp_model.LinearExpr.sum(own) <= int(problem.hub_links[hub]))
    rate_mbps = cp_model.LinearExpr.weighted_sum(in_use, problem.rate_mbps.astype(int).tolist())
    if math.isfinite(problem.backhaul_mbps):
        model.add(rate_mbps <= int(problem.backhaul_mbps))
    model.maximize(rate_mbps)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, cap_s
    solver.parameters.linearization_level = 2  # its full LP, which one worker omits by default
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else 0.0, status == cp_model.OPTIMAL


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES)
    parser.add_argument("--cap-s", type=float, default=CAP_S)
    main(**vars(parser.parse_args()))
