import json

import numpy as np
import pandas as pd
import pytest
from studies import run_study, summary_of

from skyhaul.pipeline import sizes

IDS = ["007", "NA", "=1+1", "../x", "$a_b$", "é"]


def write_sites(path, longitude=3.5, count=24):
    rng = np.random.default_rng(2)
    east = (longitude + rng.uniform(-0.02, 0.02, count) + 180) % 360 - 180
    ids = [*IDS, *range(count)][:count]
    columns = {"id": ids, "lat": rng.uniform(-16.82, -16.79, count), "lon": east}
    pd.DataFrame(columns).to_csv(path, index=False)
    return {"file": str(path)}


def plan(folder, sites, **settings):
    study = {"sites": sites, "hubs": {"layout": "kmeans"}, "solvers": ["exact"]} | settings
    return run_study(folder, study, "write_plan") / "plan"


def read(path):
    return pd.read_csv(path, dtype={"id": str, "hub": str}, keep_default_na=False, na_values=[""])


@pytest.mark.parametrize("dense_links", [sizes.DENSE_LINKS, 0])
def test_the_tables_agree_with_each_other_and_read_back(tmp_path, monkeypatch, dense_links):
    monkeypatch.setattr(sizes, "DENSE_LINKS", dense_links)
    hubs = {"layout": "kmeans", "count": 10}
    out = plan(tmp_path / "a", write_sites(tmp_path / "in.csv", count=60), hubs=hubs)
    sites, hubs = read(out / "sites.csv"), read(out / "hubs.csv").set_index("id")
    assert list(sites.id[:6]) == ["007", "NA", "'=1+1", "../x", "$a_b$", "é"]
    assert (sites.hub.isna() == sites.reason.notna()).all()
    assert 0 < sites.hub.isna().sum() < 60
    loads = sites.groupby("hub")[["bandwidth_mhz", "demand_mbps"]].sum()
    np.testing.assert_allclose(loads, hubs.loc[loads.index, ["bandwidth_mhz", "rate_mbps"]])
    assert summary_of(out).backhaul_needed_mbps.item() == hubs.rate_mbps.sum()

    own = {name: {"file": str(out / f"{name}.csv")} for name in ("sites", "hubs")}
    again = plan(tmp_path / "b", own["sites"], hubs=own["hubs"], seed=9)
    pd.testing.assert_frame_equal(read(again / "sites.csv"), sites, atol=1e-5)


def test_geojson_is_longitude_first_and_cut_at_the_date_line(tmp_path):
    out = plan(
        tmp_path,
        write_sites(tmp_path / "in.csv", longitude=180),
        hubs={"layout": "kmeans", "count": 1},
    )
    features = json.loads((out / "plan.geojson").read_text())["features"]
    sites = [each for each in features if each["properties"]["kind"] == "site"]
    assert [site["properties"]["id"] for site in sites[:6]] == IDS
    given = pd.read_csv(tmp_path / "in.csv")[["lon", "lat"]]
    np.testing.assert_allclose([site["geometry"]["coordinates"] for site in sites], given)
    links = [each["geometry"] for each in features if each["properties"]["kind"] == "link"]
    assert len(links) == summary_of(out).sites_served.item()
    cut = [link["coordinates"] for link in links if link["type"] == "MultiLineString"]
    whole = [link["coordinates"] for link in links if link["type"] == "LineString"]
    assert cut
    assert all(np.ptp(line, axis=0).max() < 0.1 for line in [*whole, *np.concatenate(cut)])


def test_sites_in_metres_get_no_degrees(tmp_path):
    (tmp_path / "in.csv").write_text("x_m,y_m\n500,700\n")
    out = plan(tmp_path, {"file": str(tmp_path / "in.csv")})
    names = {"sites.csv", "hubs.csv", "summary.csv", "holds.csv", "map.png", "plan.txt"}
    assert {path.name for path in out.iterdir()} == names
    assert read(out / "hubs.csv").iloc[0, :5].tolist() == ["h1", 500, 700, 300, 1]


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ({}, "is reached"),
        ({"backhaul_mbps": 300}, "What stops it: backhaul"),
        ({"hub_bandwidth_mhz": 1}, "What stops it: hub bandwidth"),
        ({"min_sinr_db": 60}, "What stops it: no usable link"),
    ],
)
def test_a_target_is_reached_or_its_obstacle_named(tmp_path, limits, verdict):
    hubs = {"layout": "kmeans", "target_share": 0.8}
    out = plan(tmp_path, write_sites(tmp_path / "in.csv", count=12), hubs=hubs, limits=limits)
    assert verdict in (out / "plan.txt").read_text()
    assert (summary_of(out).served_share.item() >= 0.8) == (not limits)
    assert (out / "sizing.png").exists()


def test_a_trial_with_no_sites_has_an_empty_plan(tmp_path):
    out = plan(tmp_path, {"density_per_km2": 0})
    assert read(out / "sites.csv").empty
    assert (out / "plan.txt").read_text().startswith("0 hubs")
