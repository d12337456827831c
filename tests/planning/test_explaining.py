"""`skyhaul explain` names what stops a site, and each command that it prints serves that site."""

import re
import shlex

import pandas as pd
import pytest
import shapely
from landscapes import save_geojson

import skyhaul
from skyhaul.commands.main import main

QUICK = {"preset": "drone_28ghz", "stress.conditions": [], "stress.draws": 2, "figures.dpi": 30}
QUICK |= {"hubs.layout": "kmeans"}


def planned(folder, sites, hubs, settings):
    pd.DataFrame(hubs).to_csv(folder / "hubs.csv", index=False)
    return skyhaul.plan(pd.DataFrame(sites), QUICK | {"hubs.file": folder / "hubs.csv"} | settings)


def remedies_in(text, plan):
    """The plan that each printed line of Python makes."""
    return [eval(line, {"plan": plan}) for line in re.findall(r"plan\.replan\(.*", text)]


def is_served(plan, site):
    return plan.sites.set_index("id").hub.notna()[site]


def test_a_wall_is_found_and_the_printed_commands_get_past_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    wall = save_geojson(tmp_path / "wall.json", [shapely.box(20, -50, 30, 50)], [{"height": 20}])
    site = "-a 'b'$"
    sites = {"id": [site, "open"], "x_m": [0, 500], "y_m": 0, "demand_mbps": 10}
    surface = {"surface": {"buildings": wall, "crs": "metres"}}
    plan = planned(tmp_path, sites, {"x_m": [400], "y_m": [0]}, surface)
    plan.write("my plan")
    main(["explain", "my plan", "--", site])
    text = capsys.readouterr().out
    assert "a building 20 m tall is in the way, 20 m from the site" in text

    # The ray to a hub 120 m up passes 20 m at the wall from 14.74 m, and the zone needs 0.3 more.
    height_m = float(re.search(r"Raise its antenna to ([\d.]+) m", text)[1])
    assert 15 <= height_m <= 15.2
    assert not is_served(plan.replan(edits={site: {"height_m": height_m - 0.1}}), site)
    commands = re.findall(r"skyhaul (plan .*)", text)
    assert len(commands) == 2  # the other flies a second hub
    for command in commands:
        main(shlex.split(command))
        assert is_served(skyhaul.open_plan("my plan-2"), site)


def test_a_full_hub_is_named_with_the_site_that_could_give_way(tmp_path):
    sites = {"id": [*"abc"], "x_m": [0, 30, 60], "y_m": 0, "demand_mbps": [400, 300, 200]}
    limits = {"hub_links": 2, "hub_bandwidth_mhz": 100, "backhaul_mbps": 750}
    plan = planned(tmp_path, sites, {"x_m": [30], "y_m": [0]}, {"limits": limits})
    text = plan.explain("c")
    assert "the hub is full, at 2 links" in text
    assert "it needs 27.1 MHz where the hub has 5.4 left" in text
    assert "the backhaul has only 50 Mbps left" in text
    assert "b must give way" in text
    assert [is_served(later, "c") for later in remedies_in(text, plan)] == [True, True]


def test_a_weak_link_is_put_down_to_its_strongest_interferer(tmp_path):
    sites = {"id": ["in line", "under"], "x_m": [0, 200], "y_m": 0, "demand_mbps": 10}
    hubs = {"id": ["near", "behind", "aside"], "x_m": [100, 120, 0], "y_m": [0, 0, 9000]}
    plan = planned(tmp_path, sites, hubs | {"altitude_m": [100, 120, 120]}, {})
    assert re.search(r"near, 141 m away: the SINR is 1\.\d dB.* is behind", plan.explain("in line"))
    with pytest.raises(ValueError, match=r"no site undre\. Did you mean under"):
        plan.explain("undre")


def test_a_missing_feeder_is_named_and_a_taller_gateway_mends_it(tmp_path):
    wall = save_geojson(tmp_path / "wall.json", [shapely.box(20, -50, 30, 50)], [{"height": 20}])
    sites = {"id": ["core", "far"], "x_m": [0, 500], "y_m": 0, "fibre": ["yes", ""]}
    settings = {"surface": {"buildings": wall, "crs": "metres"}, "sites.columns.gateway": "fibre"}
    plan = planned(tmp_path, sites, {"x_m": [400], "y_m": [0]}, settings)
    text = plan.explain("far")
    assert "no gateway can feed the hub" in text
    assert "Raise the antenna at core" in text
    assert all(is_served(later, "far") for later in remedies_in(text, plan))
