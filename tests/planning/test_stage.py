import json
import re

import numpy as np
import pandas as pd
import pytest
from studies import run_study, summary_of

import skyhaul

PLAIN = {"hubs.layout": "kmeans", "stress.conditions": [], "figures.dpi": 40}
ALWAYS = {"plan.txt", "plan.html", "map.png", "holds.png"}
ALWAYS |= {"links.csv", "plan.json", "sites.csv", "hubs.csv", "summary.csv", "holds.csv"}


def read(path):
    return pd.read_csv(path, dtype={"id": str, "hub": str}, keep_default_na=False, na_values=[""])


def names_in(folder):
    return {path.name for path in folder.iterdir() if path.is_file()}


def scattered(count):
    return pd.DataFrame(np.random.default_rng(3).uniform(0, 3000, (count, 2)), None, ["x_m", "y_m"])


def test_the_tables_agree_with_each_other(town):
    out, given = town
    sites, hubs = read(out / "sites.csv"), read(out / "hubs.csv").set_index("id")
    assert list(sites.id[:6]) == ["007", "NA", "'=1+1", "../x", "$a_b$", "é"]
    assert (sites.hub.isna() == sites.reason.notna()).all()
    assert 0 < sites.hub.isna().sum() < 60
    loads = sites.groupby("hub")[["bandwidth_mhz", "demand_mbps"]].sum()
    np.testing.assert_allclose(loads, hubs.loc[loads.index, ["bandwidth_mhz", "rate_mbps"]])
    assert summary_of(out).backhaul_needed_mbps.item() == hubs.rate_mbps.sum()
    np.testing.assert_allclose(sites.latitude, given.lat, rtol=0, atol=5.1e-10)
    for name, decimals in (("x_m", 3), ("sinr_db", 2), ("azimuth_deg", 2), ("bandwidth_mhz", 3)):
        np.testing.assert_array_equal(sites[name], sites[name].round(decimals))


@pytest.mark.parametrize("file", ["sites.csv", "plan.kml", "plan.geojson"])
def test_a_plan_reads_back_as_the_same_plan(town, file):
    out, given = town
    again = skyhaul.plan(out / file, {"hubs.file": str(out / "hubs.csv"), "seed": 9, **PLAIN})
    assert list(again.sites.id) == list(given.id)
    columns = ["x_m", "y_m", "demand_mbps"]
    np.testing.assert_allclose(again.sites[columns], read(out / "sites.csv")[columns], atol=0.0011)
    assert again.summary.sum_rate_mbps.item() == summary_of(out).sum_rate_mbps.item()
    assert "drawn" not in str(again)


def test_the_summary_leads_with_the_answer_and_its_weakest_condition(town):
    text, holds = (town[0] / "plan.txt").read_text(), read(town[0] / "holds.csv")
    answer, *lines = text.splitlines()
    weakest = next(line for line in lines if line.startswith("Weakest condition"))
    assert answer.startswith("7 hubs: ")
    assert f"{int(holds.reassociated_low.min() * 1000) / 10}%" in weakest
    assert "demands were drawn" in text
    assert "No link has been checked against a measurement" in text


def test_geojson_is_longitude_first_and_cut_at_the_date_line(town):
    out, given = town
    features = json.loads((out / "plan.geojson").read_text())["features"]
    sites = [each for each in features if each["properties"]["kind"] == "site"]
    assert [site["properties"]["id"] for site in sites] == list(given.id)
    places = [site["geometry"]["coordinates"] for site in sites]
    np.testing.assert_allclose(places, given[["lon", "lat"]])
    links = [each["geometry"] for each in features if each["properties"]["kind"] == "link"]
    assert len(links) == summary_of(out).sites_served.item()
    cut = [link["coordinates"] for link in links if link["type"] == "MultiLineString"]
    whole = [link["coordinates"] for link in links if link["type"] == "LineString"]
    assert cut
    assert all(np.ptp(line, axis=0).max() < 0.1 for line in [*whole, *np.concatenate(cut)])


def test_a_surface_gives_true_heights_clearances_and_reasons(valley):
    assert names_in(valley) == ALWAYS | {"plan.geojson", "plan.kml", "profiles.png"}
    sites, (hub,) = read(valley / "sites.csv"), read(valley / "hubs.csv").itertuples()
    assert (hub.ground_m, list(sites.ground_m)) == (250, [220, 250, 290])
    assert hub.optical_margin_db > 0 < hub.least_visibility_km
    assert list(sites.reason.fillna("")) == ["", "", "no_line_of_sight"]
    rise_m = 250 + 66 - np.array([220, 250]) - 6
    np.testing.assert_allclose(
        sites.elevation_deg[:2], np.degrees(np.arctan(rise_m / 300)), 0, 0.02
    )
    np.testing.assert_allclose(sites.azimuth_deg[:2], [90, 180], 0, 0.01)
    assert sites.clearance_m[:2].between(5.9, 6).all()


@pytest.mark.parametrize("file", ["plan.txt", "plan.html"])
def test_only_a_plan_over_a_surface_says_what_one_leaves_out(valley, town, file):
    assert "trees, wires and cranes" in (valley / file).read_text()
    assert "trees, wires and cranes" not in (town[0] / file).read_text()


@pytest.mark.parametrize("file", ["sites.csv", "plan.kml"])
def test_a_plan_over_a_surface_reads_back_with_its_heights(valley, file):
    surface = {layer: str(valley.parent / f"{layer}.tif") for layer in ("terrain", "buildings")}
    settings = {"preset": "drone_28ghz", "surface": surface, "sites.height_m": 50, **PLAIN}
    again = skyhaul.plan(valley / file, {"hubs.file": str(valley / "hubs.csv"), **settings})
    columns = ["height_m", "sinr_db", "elevation_deg", "clearance_m"]
    pd.testing.assert_frame_equal(again.sites[columns], read(valley / "sites.csv")[columns])


def test_azimuths_are_from_true_north_far_from_the_frames_origin(tmp_path):
    """At 70° N and 2° from the origin, the frame's y axis is 1.9° off north."""
    (tmp_path / "hubs.csv").write_text("lat,lon\n70.005,8\n69.995,12\n")
    sites = pd.DataFrame({"lat": [70, 70], "lon": [8, 12], "demand_mbps": 1})
    plan = skyhaul.plan(sites, {"hubs.file": str(tmp_path / "hubs.csv"), **PLAIN})
    assert list(plan.sites.azimuth_deg) == [0, 180]


def test_sites_in_metres_get_no_degrees(tmp_path):
    plan = skyhaul.plan(pd.DataFrame({"x_m": [200, 800], "y_m": [400, 1000]}), PLAIN)
    assert set(plan.write(tmp_path)) == names_in(tmp_path) == ALWAYS
    assert plan.hubs.iloc[0, :5].tolist() == ["h1", 500, 700, 300, 2]
    assert list(plan.sites.azimuth_deg) == [45, 225]


def test_merged_rows_share_a_link_and_split_a_drawn_demand():
    rows = pd.DataFrame({"id": [*"abcde"], "x_m": [0, 300, 0, 300, 300], "y_m": 0})
    settings = {"sites.repeated_positions": "merge", "sites.demands_mbps": [100], **PLAIN}
    plan = skyhaul.plan(rows.assign(demand_mbps=[10, None, 30, None, None]), settings)
    sites = plan.sites.set_index("id")
    assert list(sites.demand_mbps) == [10, 33.333334, 30, 33.333333, 33.333333]
    assert sites.bandwidth_mhz["c"] == pytest.approx(3 * sites.bandwidth_mhz["a"], abs=0.003)
    assert plan.hubs.links.sum() == 2
    assert "The demands of 1 site were drawn" in str(plan)
    assert "The 5 rows are 2 sites" in str(plan)
    assert "sites.repeated_positions=merge" in str(skyhaul.plan(rows, PLAIN))


def test_a_plan_names_the_rows_that_it_leaves_out(tmp_path):
    sites = scattered(6).assign(demand_mbps=1)
    assert "leaves out" not in str(skyhaul.plan(sites, PLAIN))
    sites.loc[[1, 4], "y_m"] = np.nan
    (hubs := tmp_path / "hubs.csv").write_text("x_m,y_m\n,5\n900,900\n")
    text = str(skyhaul.plan(sites, PLAIN | {"hubs.file": hubs}))
    assert "leaves out 2 rows (3, 6) of the site file" in text
    assert "leaves out 1 row (2) of the hub file" in text


@pytest.mark.parametrize(
    ("changes", "warned"),
    [
        ({"channel.environment": "suburban", "optical.visibility_km": 5}, True),
        ({"channel.noise_dbm": -81, "optical.tx_dbm": 20}, False),
    ],
)
def test_stock_equipment_is_pointed_out_until_it_is_replaced(changes, warned):
    text = str(skyhaul.plan(scattered(6), PLAIN | changes | {"mother": "auto"}))
    assert ("The radio is the paper's" in text) == warned
    assert ("optical links only illustrate" in text) == warned


def test_no_share_is_rounded_up_to_all():
    sites = scattered(2).assign(demand_mbps=[100, 1e-5])
    plan = skyhaul.plan(sites, {"hubs.count": 1, "limits.backhaul_mbps": 100, **PLAIN})
    assert "1 of 2 sites and 99.9% " in str(plan)
    assert plan.summary.served_share.item() < 1
    assert (plan.holds.as_planned < 1).all()


def test_the_gap_covers_the_optimum():
    settings = {"hubs.count": 4, "limits.hub_bandwidth_mhz": 120, "max_gap": 0, **PLAIN}
    best, quick = (
        skyhaul.plan(scattered(30), settings | {"solvers": [solver]}).summary.iloc[0]
        for solver in ("exact", "best_sinr")
    )
    assert best.gap == 0
    assert 0 < 1 - quick.sum_rate_mbps / best.sum_rate_mbps <= quick.gap


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ({}, "is reached"),
        ({"backhaul_mbps": 300}, "What stops it: backhaul"),
        ({"hub_bandwidth_mhz": 1}, "What stops it: hub bandwidth"),
        ({"min_sinr_db": 90}, "What stops it: no usable link"),
    ],
)
def test_a_target_is_reached_or_its_obstacle_named(tmp_path, limits, verdict):
    plan = skyhaul.plan(scattered(12), {"hubs.target_share": 0.8, "limits": limits, **PLAIN})
    assert verdict in str(plan)
    assert (plan.served_share >= 0.8) == (not limits)
    if not limits:
        assert 1 <= plan.summary.least_hubs.item() <= len(plan.hubs)
        assert set(plan.write(tmp_path)) == names_in(tmp_path) == ALWAYS | {"sizing.png"}


def test_a_target_names_the_condition_that_stops_it():
    mother = {"x_m": 0, "y_m": 0, "altitude_m": 20}
    fog = {"mother": mother, "hubs.target_under": ["fog"], "stress.visibility_km": 0.01}
    plan = skyhaul.plan(scattered(8), {"hubs.target_share": 0.8, **fog, **PLAIN})
    assert "What stops it: fog at 0.01 km visibility" in str(plan)


def test_a_trial_with_no_sites_has_an_empty_plan(tmp_path):
    study = {"sites": {"density_per_km2": 0}, "hubs": {"layout": "kmeans"}}
    out = run_study(tmp_path, study, "plan") / "plan"
    assert read(out / "sites.csv").empty
    assert (out / "plan.txt").read_text().startswith("0 hubs")
    assert skyhaul.open_plan(out).links.empty


def test_a_hub_that_serves_nobody_is_called_a_spare(tmp_path):
    (hubs := tmp_path / "hubs.csv").write_text("id,x_m,y_m\nbusy,0,0\nidle,5000,0\n")
    plan = skyhaul.plan(pd.DataFrame({"x_m": [0, 50], "y_m": 0}), {"hubs.file": hubs, **PLAIN})
    assert "Spare: 1 hub (idle)." in str(plan)


def test_the_advice_on_hub_counts_gives_the_curve_of_placed_hubs():
    settings = PLAIN | {"hubs.count": 2, "sites.demands_mbps": 10, "limits.hub_links": 3}
    advised = re.search(
        r"plan with (\S+)=(\w+) and (\S+)=(\d)", str(skyhaul.plan(scattered(12), settings))
    )
    text = str(
        skyhaul.plan(scattered(12), settings | {advised[1]: advised[2], advised[3]: advised[4]})
    )
    curve = re.findall(r"(\d+) hubs, ([\d.]+)%", text)
    assert len(curve) > 1
    count, share = curve[0]
    alone = skyhaul.plan(scattered(12), settings | {"hubs.count": count})
    assert float(share) == pytest.approx(100 * alone.served_share, abs=0.1)
    with pytest.raises(ValueError, match=r"one number\. .*hubs\.target_share=1"):
        skyhaul.plan(scattered(12), {"hubs.count": [2, 4]})


def test_the_report_says_why_the_candidates_leave_a_site_dark(tmp_path):
    """This radio reaches about 1 km, with no surface."""
    (yards := tmp_path / "yards.csv").write_text("x_m,y_m\n100,0\n20000,0\n")
    sites = pd.DataFrame({"id": ["core", "lit", "cut off", "alone"], "x_m": [0, 200, 20100, 40000]})
    sites = sites.assign(y_m=0, demand_mbps=10, fibre=["yes", "", "", ""])
    settings = {"preset": "drone_28ghz", "sites.columns.gateway": "fibre", "hubs.count": 1}
    plan = skyhaul.plan(
        sites, PLAIN | settings | {"hubs.candidates": yards, "hubs.layout": "optimized"}
    )
    assert "Seen by no candidate: alone (1 site, 10 Mbps)." in str(plan)
    assert "that no gateway can feed: cut off (1 site, 10 Mbps)." in str(plan)
    assert "No choice of 1 hub among the candidates can serve more of the demand" in str(plan)
    assert plan.summary.best_possible_share.item() == pytest.approx(1 / 3, abs=1e-4)
