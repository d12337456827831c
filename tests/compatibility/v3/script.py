import skyhaul

plan = skyhaul.open_plan("stored/plan")
assert {"serving", "feeder"} <= set(plan.links.role)
later = plan.replan(lost=["h2"], blocked=[("clinic", "up")], settings={"stress.conditions": []})
assert "h2" not in set(later.hubs.id) and "change" in later.changes
assert "clinic" in plan.explain("clinic")

study = skyhaul.open_study("stored/study")
assert "solvers.mine.depth" in study.grid.dims and "jain_index" in study.metrics
trial = study.trial(1, solver="exact", at={"solvers.mine.depth": 2, "sites.count": 20})
trial.problem.write("trial.mps")
result = skyhaul.solve(trial.problem, "exact", ["sites_served", "sum_rate"])
assert result.sites_served == (trial.hub_of_site >= 0).sum()

channel, limits = skyhaul.Channel(noise_figure_db=7), skyhaul.Limits(hub_bandwidth_mhz=100)
surface = {"terrain": "terrain.asc"}
links = skyhaul.link_budget(
    [[300, 300, 8]], [[350, 560, 90]], channel, limits=limits, surface=surface
)
assert links.clearance_m.item() > 0
