import pandas as pd

import skyhaul

channel = skyhaul.Channel(
    model="tr38811",
    carrier_ghz=28,
    site_antenna={"gain_dbi": 30, "beamwidth_deg": 5},
    max_efficiency_bps_hz=7.4,
    fading="los",
)
links = skyhaul.link_budget([[0, 0]], [[0, 0, 100]], channel, seed=1, trial=0)
problem = skyhaul.Problem.from_sinr([74], links.sinr_db, skyhaul.Limits(), channel=channel)
result = skyhaul.solve(problem, "exact", max_gap=0.005, max_work=1, time_limit_s=10)
assert (result.gap, round(result.hub_bandwidth_mhz[0], 6)) == (0, 10)

sites = pd.DataFrame({"latitude": [47.5, 47.501], "longitude": [3.5, 3.501], "demand_mbps": 10})
settings = {"hubs.layout": "own.py:in_a_row", "channel": {"model": "own.py:loss"}, "mother": "auto"}
settings |= {"hubs.target_share": 1, "hubs.target_under": ["rain"], "figures.dpi": 30}
for preset in ("drone_28ghz", "aerostat_5ghz", "haps_28ghz"):
    plan = skyhaul.plan(sites=sites, settings=settings | {"preset": preset}, cores=1)
    assert isinstance(plan, skyhaul.Plan)
    assert (plan.served_share, len(plan.sites), len(plan.hubs)) == (1, 2, 1)
    assert (plan.holds.condition[0], plan.summary.least_hubs[0]) == ("planned", 1)
assert {"plan.kml", "plan.html", "sizing.png"} <= set(plan.write(folder="out"))
