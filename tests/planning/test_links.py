"""links.csv and a pilot's columns, against plain formulas."""

import numpy as np
import pandas as pd
import plain_radio
import pytest
import shapely
from landscapes import north_up, save, save_geojson

import skyhaul

QUICK = {"preset": "drone_28ghz", "stress.conditions": [], "stress.draws": 50}
RADIO = plain_radio.DRONE | {"hub_antenna": {"gain_dbi": 15, "beamwidth_deg": 120}}


def plan_with_hubs(folder, sites, hubs, settings):
    pd.DataFrame(hubs).to_csv(folder / "hubs.csv", index=False)
    return skyhaul.plan(pd.DataFrame(sites), QUICK | {"hubs.file": folder / "hubs.csv"} | settings)


@pytest.fixture(scope="module")
def fed(tmp_path_factory):
    """Two gateways, two bands, and a hub that is too far for any feeder."""
    rng = np.random.default_rng(5)
    sites = pd.DataFrame(rng.uniform(0, 700, (14, 2)).round(), columns=["x_m", "y_m"])
    sites = sites.assign(demand_mbps=50, height_m=rng.integers(3, 30, 14))
    sites = sites.assign(fibre=["yes"] * 2 + [""] * 12, rank=[None, None, 1, 2, 2] + [None] * 9)
    sites.loc[4, "demand_mbps"] = 9000
    hubs = {"id": [*"abcd"], "x_m": [150, 550, 350, 9000], "y_m": [200, 250, 600, 0]}
    settings = {
        "sites.columns": {"gateway": "fibre", "priority": "rank"},
        "channel": {"bands": 2, "hub_antenna": RADIO["hub_antenna"]},
        "stress.rain_001_mm_h": 100,
    }
    folder = tmp_path_factory.mktemp("fed")
    return plan_with_hubs(folder, sites, hubs | {"band": [1, 2, 1, 2]}, settings)


def budget_of(plan):
    """The range, elevation, loss, received power and SINR, by (site, hub)."""
    site_m = plan.sites[["x_m", "y_m", "height_m"]].to_numpy()
    hub_m = plan.hubs[["x_m", "y_m", "altitude_m"]].to_numpy()
    _, range_m, elevation_deg = plain_radio.rays(site_m, hub_m)
    excess_db = 20 - 19 * plain_radio.seen_probability(elevation_deg)
    loss_db = plain_radio.free_space_db(range_m, RADIO) + excess_db + 0.1 * range_m / 1000
    received_dbm = 30 + 30 + plain_radio.antenna_db(90 - elevation_deg, 15, 120) - loss_db
    sinr_db = np.empty_like(range_m)
    for _, band in plan.hubs.groupby("band"):
        sinr_db[:, band.index] = plain_radio.sinr_db(site_m, hub_m[band.index], RADIO)
    return range_m, elevation_deg, loss_db, received_dbm, sinr_db


def ends_of(plan, links):
    return pd.Index(plan.sites.id).get_indexer(links.site), pd.Index(plan.hubs.id).get_indexer(
        links.hub
    )


def test_every_link_has_the_budget_of_plain_formulas(fed):
    links, ends = fed.links, ends_of(fed, fed.links)
    assert set(links.role) == {"serving", "feeder", "backup"}
    names = ["range_m", "elevation_deg", "path_loss_db", "received_dbm", "sinr_db"]
    for name, expected in zip(names, budget_of(fed), strict=True):
        np.testing.assert_allclose(links[name], expected[ends], atol=0.006, err_msg=name)
    np.testing.assert_allclose(links.margin_db, links.sinr_db - 5, atol=0.016)
    efficiency = np.minimum(np.log2(1 + 10 ** ((links.sinr_db - 3) / 10)), 7.4)
    np.testing.assert_allclose(links.bandwidth_mhz, links.rate_mbps / efficiency, rtol=2e-3)


def test_a_hub_pays_for_its_feeder(fed):
    hubs = fed.hubs.set_index("id")
    built = fed.links[fed.links.role != "backup"].groupby("hub")
    np.testing.assert_allclose(built.bandwidth_mhz.sum(), hubs.bandwidth_mhz[:3], atol=0.02)
    assert built.size().tolist() == hubs.links[:3].tolist()
    feeders = fed.links[fed.links.role == "feeder"].set_index("hub")
    assert feeders.site.to_dict() == hubs.fed_by.dropna().to_dict()
    assert feeders.rate_mbps.tolist() == hubs.rate_mbps[:3].tolist()


def test_a_backup_is_the_best_usable_link_to_another_hub_that_is_fed(fed):
    sinr_db = budget_of(fed)[-1][:, :3]
    serving = ends_of(fed, fed.links[fed.links.role == "serving"])
    sinr_db[serving] = -np.inf
    expected = [(site, sinr_db[site].argmax()) for site in serving[0] if sinr_db[site].max() >= 5]
    backups = ends_of(fed, fed.links[fed.links.role == "backup"])
    assert list(zip(*backups, strict=True)) == expected


def test_a_links_availability_is_where_rain_takes_its_margin(fed):
    """By P.530's formula, forwards."""
    links = fed.links[fed.links.availability < 0.99999]
    assert len(links) > 1
    km, percent = links.range_m / 1000, 100 * (1 - links.availability)
    k, alpha, c0 = plain_radio.RAIN_K, plain_radio.RAIN_ALPHA, 0.12 + 0.4 * np.log10(2.8) ** 0.8
    divisor = 0.477 * km**0.633 * 100 ** (0.073 * alpha) * 28**0.123
    divisor -= 10.579 * (1 - np.exp(-0.024 * km))
    slope = 0.855 * c0 + 0.546 * (1 - c0) + (0.139 * c0 + 0.043 * (1 - c0)) * np.log10(percent)
    loss_db = (
        k * 100**alpha * km / divisor.clip(0.4) * 0.07**c0 * 0.12 ** (1 - c0) * percent**-slope
    )
    np.testing.assert_allclose(loss_db + 2, links.margin_db, atol=0.05)


def test_the_report_counts_no_gateway_and_names_who_is_left_out(fed):
    text = str(fed)
    assert text.startswith("4 hubs: 11 of 12 sites ")
    assert (
        "Priority 1: 1 of 1 site served.\nPriority 2: 1 of 2 sites served. Not served: s5" in text
    )
    assert "No gateway can feed 1 hub (d)" in text
    assert "points straight down" in text
    assert fed.sites.gateway.tolist() == [True] * 2 + [False] * 12
    assert fed.sites.priority.dropna().tolist() == [1, 2, 2]


def test_each_hub_may_stray_until_the_first_thing_stops_it(tmp_path):
    """The ground is level, 200 m above the sea, and each hub has its own site."""
    terrain = save(tmp_path / "dem.tif", np.full((30, 80), 200, "f4"), north_up(-1500, 1500, 100))
    wall = save_geojson(
        tmp_path / "wall.json", [shapely.box(2040, -90, 2050, 90)], [{"height": 40}]
    )
    zone = save_geojson(tmp_path / "zone.json", [shapely.box(3012, -90, 3100, 90)], [{}])
    ids = ["free", "ceiling", "wall", "zone", "low"]
    sites = {"x_m": [0, 1000, 2000, 2990, 4000], "y_m": 0, "demand_mbps": 1, "height_m": 4}
    hubs = {"id": ids, "x_m": [0, 1000, 2080, 3000, 4000], "y_m": 0}
    hubs["altitude_m"] = [68, 117, 95, 68, 22]
    settings = {"surface": {"terrain": terrain, "buildings": wall, "no_fly": zone, "crs": "metres"}}
    settings["blocked"] = [[f"s{k}", hub] for k in range(1, 6) for hub in ids if hub != ids[k - 1]]
    plan = plan_with_hubs(tmp_path, sites, hubs, settings)
    assert plan.hubs.altitude_amsl_m.tolist() == [268, 317, 295, 268, 222]
    # The ray over the wall's edge passes 19 m under its hub, and the Fresnel zone takes some.
    expected_m = np.array([50, 3, 18.3, 12, 7])
    assert (plan.hubs.hover_m <= expected_m).all()
    np.testing.assert_allclose(plan.hubs.hover_m, expected_m, atol=0.5)
    assert plan.hubs.hover_no_ceiling_m[1] == 50


def test_a_link_that_grazes_a_roof_is_named_as_fragile(tmp_path):
    wall = save_geojson(tmp_path / "wall.json", [shapely.box(100, -90, 110, 90)], [{"height": 38}])
    sites = {"id": ["grazing", "open"], "x_m": [0, 600], "y_m": 0, "demand_mbps": 1}
    settings = {"surface": {"buildings": wall, "crs": "metres"}, "stress.conditions": ["survey"]}
    plan = plan_with_hubs(tmp_path, sites, {"x_m": [340], "y_m": [0]}, settings)
    grazing, in_the_open = plan.links.clear_chance
    assert 0.3 < grazing < 0.9 < in_the_open
    assert "Survey these first: grazing to h1 (" in str(plan)
    assert "as they are aimed, that falls at worst to 50.0%" in str(plan).splitlines()[1]
    assert plan.hubs.altitude_amsl_m.isna().all()
