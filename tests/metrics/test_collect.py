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
ONE_SITE = """
def one(problem):
    sites = [site for site, rate in zip(problem.site, problem.rate_mbps) if rate in {rates}]
    return [0 if site in sites[:1] else -1 for site in range(problem.site_count)]
"""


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


def by_hand(tmp_path, sites, hubs=HUBS, columns=None, **settings):
    (tmp_path / "sites.csv").write_text(sites)
    (tmp_path / "hubs.csv").write_text(hubs)
    files = {
        "sites": {"file": str(tmp_path / "sites.csv"), "columns": columns or {}},
        "hubs": {"file": str(tmp_path / "hubs.csv")},
    }
    return summary_of(run_study(tmp_path, files | settings)).set_index("solver")


def test_fairness_and_coverage_known_by_hand(tmp_path):
    exact = by_hand(tmp_path, SITES).loc["exact"]
    assert exact.jain_index == pytest.approx((210 + 30) ** 2 / (2 * (210**2 + 30**2)))
    assert exact.coverage_share == pytest.approx(6 / 7)
    closed = by_hand(tmp_path, SITES, limits={"hub_links": 0}).loc["exact"]
    assert np.isnan(closed.jain_index)
    assert closed.coverage_share == pytest.approx(6 / 7)


def test_a_gateway_counts_in_no_share_and_its_feeder_uses_no_hub(tmp_path):
    # Each hub has a gateway beneath it, but only the first has sites. One site is beyond reach.
    sites = (
        "x_m,y_m,demand_mbps,fibre\n0,0,500,yes\n50,0,60,\n0,50,40,\n9000,0,9,yes\n0,99e3,100,\n"
    )
    exact = by_hand(tmp_path, sites, columns={"gateway": "fibre"}).loc["exact"]
    expected = {"served_share": 0.5, "coverage_share": 2 / 3, "site_count": 3, "sites_served": 2}
    expected |= {"hubs_used": 1, "jain_index": 0.5, "demand_mbps": 200, "optimum_share": 1}
    assert exact[list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("settings", "rates", "share"),
    [
        # The optimum serves the 40 of the first class, and then 30 and 30.
        ({"columns": {"priority": "rank"}}, [30], 0),
        ({"columns": {"priority": "rank"}}, [40, 30], 30 / 60),
        # It ties on the sum rate, and loses on the sites.
        ({"objective": ["sum_rate", "sites_served"]}, [100], 1),
    ],
)
def test_the_optimum_heeds_priorities_and_every_objective(tmp_path, settings, rates, share):
    sites = "x_m,y_m,demand_mbps,rank\n0,0,40,1\n50,0,100,2\n0,50,30,2\n50,50,30,2\n"
    (tmp_path / "own.py").write_text(ONE_SITE.format(rates=rates))
    settings |= {"limits": {"backhaul_mbps": 100}, "solvers": ["exact", f"{tmp_path}/own.py:one"]}
    summary = by_hand(tmp_path, sites, **settings)
    assert list(summary.optimum_share) == [1, share]
    assert list(summary.optimal) == [1, 0]
