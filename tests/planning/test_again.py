"""Planning again from a plan: `Plan.replan`, `--from`, and `open_plan`."""

import json
import shutil
from itertools import product

import numpy as np
import pandas as pd
import plain_radio
import pytest
from landscapes import north_up, save

import skyhaul
from skyhaul.commands.main import main

QUICK = {"preset": "drone_28ghz", "hubs.layout": "kmeans", "stress.conditions": []}
QUICK |= {"figures.dpi": 30, "max_gap": 0}
PLACE = ["id", "x_m", "y_m", "altitude_m", "band"]


def scattered(count, seed=1):
    rng = np.random.default_rng(seed)
    sites = pd.DataFrame(rng.uniform(0, 600, (count, 2)).round(), columns=["x_m", "y_m"])
    return sites.assign(id=[f"p{k}" for k in range(count)])


@pytest.fixture(scope="module")
def first():
    """Its demands are drawn, and its three hubs have a link to spare between them."""
    settings = {"hubs.count": 3, "limits.hub_links": 3, "channel.bands": 2}
    return skyhaul.plan(scattered(8), QUICK | settings)


@pytest.fixture(scope="module")
def folder(first, tmp_path_factory):
    first.write(folder := tmp_path_factory.mktemp("first"))
    return folder


def test_a_folder_opens_as_the_plan_that_wrote_it(first, folder, tmp_path):
    opened = skyhaul.open_plan(folder)
    for name in ("sites", "hubs", "links", "holds", "summary", "changes"):
        pd.testing.assert_frame_equal(
            getattr(opened, name), getattr(first, name), check_dtype=False
        )
    assert (str(opened), opened.served_share) == (str(first), pytest.approx(first.served_share))
    for name in opened.write(tmp_path):
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()


def test_with_nothing_new_nothing_changes(folder, tmp_path):
    main(["plan", "--from", str(folder), "--out", str(tmp_path)])
    header = "site,change,old_hub,new_hub,azimuth_deg,elevation_deg\n"
    assert (tmp_path / "changes.csv").read_text() == header
    for name in ("sites.csv", "hubs.csv", "links.csv"):
        assert (tmp_path / name).read_text() == (folder / name).read_text()
    assert "The demands were drawn" in (tmp_path / "plan.txt").read_text()


@pytest.mark.parametrize("lost", ["h1", "h3"])
def test_a_lost_hub_costs_the_least_demand_and_then_the_fewest_re_aims(first, lost):
    later = first.replan(lost=[lost])
    hubs = first.hubs[first.hubs.id != lost].reset_index(drop=True)
    pd.testing.assert_frame_equal(later.hubs[PLACE], hubs[PLACE])

    site_m, demand = first.sites[["x_m", "y_m"]].to_numpy(), first.sites.demand_mbps.to_numpy()
    sinr_db = np.empty((8, 2))
    for _, band in hubs.groupby("band"):
        hub_m = band[["x_m", "y_m", "altitude_m"]].to_numpy()
        sinr_db[:, band.index] = plain_radio.sinr_db(site_m, hub_m, plain_radio.DRONE)
    mhz = demand[:, None] / np.minimum(np.log2(1 + 10 ** ((sinr_db - 3) / 10)), 7.4)
    choices = np.array(list(product([-1, 0, 1], repeat=8)))
    used = choices[:, :, None] == [0, 1]
    fits = (used.sum(axis=1) <= 3) & ((used * mhz).sum(axis=1) <= 400)
    used = used[fits.all(axis=1) & ~(used & (sinr_db < 5)).any(axis=(1, 2))]
    needs_a_visit = first.sites.hub.to_numpy()[:, None] != hubs.id.to_numpy()
    served_mbps, visits = used.any(axis=2) @ demand, (used & needs_a_visit).sum(axis=(1, 2))
    assert later.hubs.rate_mbps.sum() == served_mbps.max()
    fewest = visits[served_mbps == served_mbps.max()].min()
    assert (later.changes.change != "dropped").sum() == fewest

    differs = first.sites.hub.fillna("") != later.sites.hub.fillna("")
    assert list(later.changes.site) == list(first.sites.id[differs])
    np.testing.assert_array_equal(later.changes.azimuth_deg, later.sites.azimuth_deg[differs])
    assert list(later.changes.change == "dropped") == list(later.sites.hub[differs].isna())


def test_a_blocked_link_stays_blocked_and_a_lost_id_is_never_used_again(first):
    site, hub = first.sites.dropna(subset="hub")[["id", "hub"]].iloc[0]
    other, last = (name for name in first.hubs.id if name != hub)
    second = first.replan(blocked=[(site, hub)], lost=[last])
    without = second.replan(first.sites[first.sites.id != site], {"blocked": []})
    third = without.replan(first.sites, {"hubs.count": 3}, lost=[other])
    for plan in (second, third):
        assert not ((plan.links.site == site) & (plan.links.hub == hub)).any()
        assert f"Found blocked, and not used: {site} to {hub}." in str(plan)
    assert sorted(third.hubs.id) == [hub, "h4", "h5"]
    assert "found blocked" in third.explain(site)


def test_a_new_file_is_matched_by_id_and_keeps_the_demands_that_were_drawn(first):
    newcomer = pd.DataFrame({"id": ["new"], "x_m": 300, "y_m": 300})
    sites = pd.concat([newcomer, scattered(8)[:0:-1]])
    later = first.replan(sites, {"limits.hub_links": 4})
    before, after = (plan.sites.set_index("id").demand_mbps for plan in (first, later))
    assert after.drop("new").to_dict() == before.drop("p0").to_dict()
    assert later.changes[["site", "change"]].values.tolist() == [["new", "new"], ["p0", "dropped"]]


def test_a_site_or_a_gateway_that_has_moved_is_aimed_again_at_the_same_hub():
    sites = scattered(4).assign(fibre=["yes", "", "", ""])
    plan = skyhaul.plan(sites, QUICK | {"hubs.count": 1, "sites.columns.gateway": "fibre"})
    later = plan.replan(sites.assign(x_m=sites.x_m + np.array([40, 40, 0, 0])))
    assert later.changes.iloc[:, :4].values.tolist() == [["p1", "re_aim", "h1", "h1"]]
    assert "a visit to a gateway: p0 to h1" in str(later)


def test_launch_places_from_a_table_are_named_and_never_pass_for_hubs():
    yards = pd.DataFrame({"x_m": [90_000, 300], "y_m": 300})
    settings = QUICK | {"hubs.count": 1, "hubs.candidates": yards}
    plan = skyhaul.plan(scattered(3), settings)
    assert "Launch places: h1 from c2." in str(plan)
    later = plan.replan(None, {"hubs.candidates": yards.assign(Yard=["mill", "school"])})
    assert "Launch places: h1 from school." in str(later)


def test_a_hub_that_no_gateway_feeds_is_not_drawn_as_a_spare(tmp_path):
    sites = pd.DataFrame({"x_m": [0, 50, 90_000], "y_m": 0, "fibre": ["yes", "", ""]})
    hubs = pd.DataFrame({"x_m": [0, 90_000], "y_m": 0})
    settings = {"hubs.file": hubs, "sites.columns.gateway": "fibre", "hubs.outliers": "keep"}
    skyhaul.plan(sites, QUICK | settings).write(tmp_path)
    page = (tmp_path / "plan.html").read_text()
    assert "Hub with no feeder" in page and "Spare hub" not in page


def test_a_mother_hub_and_each_hubs_own_limit_stay_as_they_were():
    settings = {"hubs.count": 3, "limits.hub_links": [1, 2, 3], "mother": "auto"}
    before = skyhaul.plan(scattered(8), QUICK | settings | {"hubs.ground_idle": False})
    after = before.replan(lost="h2")
    assert after.hubs.links.tolist() == [1, 3]
    pd.testing.assert_frame_equal(*(plan.summary.filter(like="mother") for plan in (before, after)))


def test_a_noise_figure_follows_a_new_bandwidth_and_gives_way_to_a_noise():
    before = skyhaul.plan(scattered(2), QUICK | {"hubs.count": 1, "channel.noise_figure_db": 7})
    wider = before.replan(settings={"limits.hub_bandwidth_mhz": 4000})
    np.testing.assert_allclose(before.sites.sinr_db - wider.sites.sinr_db, 10, atol=0.011)
    given = wider.replan(settings={"channel.noise_dbm": -90})
    np.testing.assert_allclose(given.sites.sinr_db, given.links.received_dbm + 90, atol=0.011)


def test_a_project_that_moves_finds_its_surface_and_notices_a_change(tmp_path):
    (project := tmp_path / "project/data").mkdir(parents=True)
    save(project / "dem.tif", np.full((20, 20), 100, "float32"), north_up(-700, 1300, 100))
    settings = {"hubs.count": 2, "surface.terrain": project / "dem.tif"}
    skyhaul.plan(scattered(4), QUICK | settings).write(project.parent / "plan")
    moved = project.parent.rename(tmp_path / "elsewhere")
    shutil.rmtree(moved / "plan/.skyhaul")
    skyhaul.open_plan(moved / "plan").replan().write(moved / "second")

    second = skyhaul.open_plan(moved / "second")
    assert second.changes.empty
    dem = save(moved / "data/dem.tif", np.full((20, 20), 50, "float32"), north_up(-700, 1300, 100))
    with pytest.raises(ValueError, match=r"surface\.terrain: .* has changed"):
        second.replan()
    assert set(second.replan(settings={"surface.terrain": dem}).hubs.ground_m) == {50}
    dem.unlink()
    with pytest.raises(ValueError, match=r"surface\.terrain: .*dem\.tif, which is not there"):
        second.replan()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--lost", "h9"], "--lost: the plan has no hub h9. It has h1, h2 and h3."),
        (["--blocked", "h1", "p7"], "h1 is a hub. Give the site first"),
        (["--blocked", "p77", "h1"], "no site p77. Did you mean p7?"),
        (["--site", "p1", "height_m=tall"], "--site p1: height_m should be a number"),
        (["--site", "p1", "colour=red"], "'colour' cannot be set"),
        (["--lost", "h1", "--lost", "h2", "--lost", "h3"], "No hub is left"),
        (["--set", "sites.columns.priority=rank"], "Name that file again"),
        (["--set", "hubs=3"], "hubs: should hold `key: value` settings"),
        (["--set", "hubs.count=2"], "hubs.count is 2, but it includes the hubs that still fly"),
    ],
)
def test_a_mistake_is_named(folder, tmp_path, flags, message):
    with pytest.raises(SystemExit) as stop:
        main(["plan", "--from", str(folder), "--out", str(tmp_path), *flags])
    assert message in str(stop.value)
    assert not any(tmp_path.glob("[!.]*"))


def test_the_old_plan_is_never_the_new_ones_folder(folder, tmp_path):
    (tmp_path / "alias").symlink_to(folder)
    with pytest.raises(SystemExit, match="--out may not be the folder of --from"):
        main(["plan", "--from", str(folder), "--out", str(tmp_path / "alias")])


def test_a_folder_that_is_no_whole_plan_says_what_is_wrong(folder, tmp_path):
    with pytest.raises(ValueError, match=r"lacks sites\.csv"):
        skyhaul.open_plan(tmp_path)
    record = shutil.copytree(folder, tmp_path / "copy") / "plan.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format_version": 99}))
    with pytest.raises(ValueError, match="Upgrade skyhaul"):
        skyhaul.open_plan(record.parent)
    record.write_text(record.read_text()[:200])
    with pytest.raises(ValueError, match=r"plan\.json is damaged"):
        skyhaul.open_plan(record.parent)
