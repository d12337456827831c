import numpy as np

import skyhaul


def search(problem, depth, files, rng):
    assert depth in (1, 2) and files[0].read_text().strip() == "2" and 0 <= rng.random() < 1
    return skyhaul.solve(problem, "dm2s").hub_of_site


def worth(problem):
    return problem.rate_mbps


def range_m(trial):
    served = trial.hub_of_site >= 0
    assert trial.sinr_db.shape == (trial.problem.site_count, len(trial.hubs))
    return np.abs(trial.sites.xyz_m[served] - trial.hubs.xyz_m[trial.hub_of_site[served]]).sum()
