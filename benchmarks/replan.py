"""Lose each hub of a written plan in turn, and check the new links against a MILP of its own.

    python benchmarks/replan.py PLAN

The MILP takes each link's SINR from skyhaul's channel, and nothing from its solvers. It knows no
gateways and no priorities. The time is CPU time, without the conditions and the figures.
"""

import sys
import time
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from skyhaul.api.making import Work, scratch_folder
from skyhaul.api.planning import read_record
from skyhaul.planning.again.news import News
from skyhaul.planning.trial import PlannedTrial


def optimum(trial: PlannedTrial, old_hub: np.ndarray) -> tuple[float, int]:
    """The most demand that can be served, and the fewest dishes to aim anew for that."""
    channel, limits = trial.settings.channel, trial.settings.limits
    sinr_db, demand_mbps = trial.channel.sinr_db.values, trial.scene.sites.demand_mbps
    usable = sinr_db >= limits.min_sinr_db
    if "barred" in trial.channel:
        usable &= trial.channel.barred.values == 0
    site, hub = np.nonzero(usable)
    efficiency = np.log2(1 + 10 ** ((sinr_db[usable] - channel.shannon_gap_db) / 10))
    link_mhz = demand_mbps[site] / np.minimum(efficiency, channel.max_efficiency_bps_hz or np.inf)
    at_hub = hub == np.arange(len(trial.hubs))[:, None]
    rules = [
        LinearConstraint(1.0 * (site == np.arange(len(demand_mbps))[:, None]), ub=1),
        LinearConstraint(1.0 * at_hub, ub=limits.hub_links),
        LinearConstraint(at_hub * link_mhz, ub=limits.hub_bandwidth_mhz),
    ]

    def least(cost: np.ndarray) -> float:
        whole = {"integrality": 1, "bounds": Bounds(0, 1), "options": {"mip_rel_gap": 0}}
        return milp(cost, constraints=rules, **whole).fun

    most_mbps = -least(-demand_mbps[site])
    rules.append(LinearConstraint(demand_mbps[site], lb=most_mbps - 1e-4))
    return most_mbps, round(least(1.0 * (trial.hubs.id[hub] != old_hub[site])))


def main(folder: Path) -> bool:
    record, all_right = read_record(folder), True
    print("lost  served_mbps  optimum_mbps  aimed  fewest  moved_m  cpu_s")
    for lost in record.hubs.id:
        with scratch_folder() as scratch:
            start_s = time.process_time()
            work = Work.following(record, News(lost=[lost]), scratch, scratch / "plan")
            trial = work.associate(cores=1)
            took_s = time.process_time() - start_s
        network = trial.network
        old_hub = record.sites.set_index("id").hub[network.sites.id].to_numpy()
        served = network.served
        aimed = (trial.hubs.id[served.hub_index] != old_hub[served.index]).sum()
        most_mbps, fewest = optimum(trial, old_hub)
        before = record.hubs[record.hubs.id != lost]
        if frame := trial.scene.frame:
            xy_m = np.column_stack(frame.to_metres(before.latitude, before.longitude))
        else:
            xy_m = before[["x_m", "y_m"]].to_numpy()
        moved_m = abs(np.column_stack([xy_m, before.altitude_m]) - trial.hubs.xyz_m).max()
        served_mbps = served.demand_mbps.sum()
        print(
            f"{lost:>4}  {served_mbps:11.1f}  {most_mbps:12.1f}  {aimed:5}  {fewest:6}"
            f"  {moved_m:7.4f}  {took_s:5.2f}"
        )
        all_right &= served_mbps > most_mbps - 1e-3 and aimed == fewest and moved_m < 1e-3
    return all_right


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1])))
