import numpy as np
import pandas as pd
import pytest
import xarray as xr
from studies import metrics_of, run_study, summary_of

# Two hubs far apart. Each has three sites close by, and one site lies beyond all reach.
SITES = (
    "x_m,y_m,demand_mbps\n0,0,100\n50,0,60\n0,50,50\n9000,0,10\n9050,0,10\n9000,50,10\n0,99e3,60\n"
)
HUBS = "x_m,y_m\n0,0\n9000,0\n"


def test_a_case_known_by_hand(tmp_path):
    for name, text in (("sites", SITES), ("hubs", HUBS)):
        (tmp_path / f"{name}.csv").write_text(text)
    study = {name: {"file": str(tmp_path / f"{name}.csv")} for name in ("sites", "hubs")}
    limits = {"hub_links": [3, 0], "backhaul_mbps": 110}
    summary = summary_of(run_study(tmp_path, study | {"limits": limits, "lp_bound": True}))
    exact, dm2s = (row for _, row in summary.iterrows())
    # The best is 60 + 50. (DM)²S drops 50, then 60, and keeps 100.
    expected = {"sum_rate_mbps": 110, "served_share": 110 / 300, "sites_served": 2, "hubs_used": 1}
    expected |= {"min_sinr_binds": 1, "hub_links_binds": 1, "backhaul_binds": 1, "lp_bound": 110}
    expected |= {"hub_bandwidth_binds": 0, "proven_optimal": 1, "site_count": 7, "hub_count": 2}
    assert exact[list(expected)].to_dict() == pytest.approx(expected)
    assert (dm2s.sum_rate_mbps, dm2s.optimal) == (100, 0)
    assert dm2s.optimum_share == pytest.approx(100 / 110)


def test_the_summary_is_the_statistics_of_the_metrics(tmp_path):
    sweep = {"limits.min_sinr_db": [-5, 2.5, None], "channel.environment": ["urban", "high_rise"]}
    folder = run_study(tmp_path, {"trials": 40, "batch_size": 25, "sweep": sweep})
    summary, metrics = summary_of(folder), metrics_of(folder)
    assert list(summary.columns[:10]) == [
        *sorted(sweep),
        *("solver", "trials", "sum_rate_mbps", "served_share", "sites_served", "hubs_used"),
        *("max_hub_bandwidth_mhz", "solve_time_s"),
    ]
    np.testing.assert_equal(summary["limits.min_sinr_db"].to_numpy()[:6:2], [-5, 2.5, np.nan])
    assert list(summary.solver) == ["exact", "dm2s"] * 6
    for name, variable in metrics.items():
        np.testing.assert_allclose(summary[name], variable.mean("trial").values.ravel(), rtol=1e-6)
    shares = (metrics.sum_rate_mbps / metrics.sum_rate_mbps.sel(solver="exact")).fillna(1)
    shares = shares.values.reshape(12, 40)
    np.testing.assert_allclose(summary.optimum_share_worst, shares.min(axis=1))
    np.testing.assert_allclose(summary.optimum_share_p05, np.percentile(shares, 5, axis=1))
    assert (metrics.demand_mbps == metrics.demand_mbps[0]).all(), "points share their draws"


def test_points_may_differ_in_trials_solvers_and_objective(tmp_path):
    sweep = {"trials": [2, 3], "solvers": [["dm2s"], ["exact", "dm2s"]]}
    folder = run_study(tmp_path, {"sweep": sweep, "objective": "sites_served"})
    summary, last = summary_of(folder), metrics_of(folder).isel(point=-1)
    assert list(summary.trials) == [2, 3, 2, 2, 3, 3]
    assert list(summary.optimum_share.notna()) == [False, False, True, True, True, True]
    by_sites = last.sites_served / last.sites_served.sel(solver="exact", drop=True)
    xr.testing.assert_allclose(last.optimum_share, by_sites.astype(float))


def test_draws_with_no_sites_count_as_trials(tmp_path):
    folder = run_study(tmp_path, {"trials": 30, "sites": {"density_per_km2": 0.05}})
    metrics, summary = metrics_of(folder), summary_of(folder)
    empty = metrics.site_count == 0
    assert 0 < empty.mean() < 1
    assert (metrics.served_share.isnull() == empty).all()
    assert (metrics.optimum_share.where(empty, 1) == 1).all()
    pd.testing.assert_series_equal(summary.trials, pd.Series([30, 30], name="trials"))


def test_the_summary_counts_the_trials_with_a_proven_optimum(tmp_path):
    folder = run_study(tmp_path, {"trials": 3, "sweep": {"solvers": ["dm2s", "exact"]}})
    assert list(summary_of(folder).optimum_trials) == [0, 3]
