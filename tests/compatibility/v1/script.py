import numpy as np

import skyhaul

channel = skyhaul.Channel(environment="urban", carrier_ghz=2, tx_power_w=5, noise_dbm=-95)
links = skyhaul.link_budget(site_xy_m=[[0, 0], [500, 0]], hub_xyz_m=[[0, 0, 300]], channel=channel)
assert links.sinr_db.dims == ("site", "hub")
assert np.allclose(links.path_loss_db[:, 0], [89.0113, 99.3393])

limits = skyhaul.Limits(backhaul_mbps=None, hub_bandwidth_mhz=[250], hub_links=1, min_sinr_db=-5)
problem = skyhaul.Problem.from_sinr(demand_mbps=[30, 90], sinr_db=links.sinr_db, limits=limits)
for name in ("milp", "exact", "dm2s", "matching"):
    result = skyhaul.solve(problem, solver=name, objective="sum_rate", time_limit_s=60)
    assert isinstance(result, skyhaul.Result)
    assert (list(result.hub_of_site), result.sum_rate_mbps, result.sites_served) == ([-1, 0], 90, 1)
    assert result.proven_optimal == (result.bound == 90) == (name in ("milp", "exact"))
    assert (result.rounds == 1) == (result.messages > 0) == (name in ("dm2s", "matching"))

problem = skyhaul.Problem.from_matrices(
    rate_mbps=[[30], [90]], bandwidth_mhz=[[10], [np.inf]], limits=limits
)
assert list(skyhaul.solve(problem, "best_sinr", "sites_served").hub_bandwidth_mhz) == [10]
assert skyhaul.solve(problem, lambda problem: [0, -1]).sum_rate_mbps == 30
