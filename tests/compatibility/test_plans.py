"""Plans that the two releases wrote open, and can be planned from. Never regenerate `plans`.

Each folder has its tables and the hidden files that hold its settings, but no page or picture.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import skyhaul
from skyhaul.commands.main import main

PLANS = Path(__file__).with_name("plans")
RELEASES = ["v1", "v2", "v2_surface"]
QUICK = {"stress.conditions": [], "figures.dpi": 30}


@pytest.fixture
def moved(tmp_path, monkeypatch):
    """Away from where they were made, and from the file of sites that they were made from."""
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(PLANS, tmp_path / "moved")


@pytest.mark.parametrize("release", RELEASES)
def test_a_plan_opens_whole(release):
    plan = skyhaul.open_plan(PLANS / release)
    assert str(plan) == (PLANS / release / "plan.txt").read_text()
    for path in (PLANS / release).glob("*.csv"):
        written = pd.read_csv(path, dtype={"id": str})
        pd.testing.assert_frame_equal(getattr(plan, path.stem), written, check_dtype=False)
    served = plan.sites.dropna(subset="hub")
    assert plan.links[["site", "hub"]].values.tolist() == served[["id", "hub"]].values.tolist()
    assert plan.served_share == pytest.approx(served.demand_mbps.sum() / 1520)


@pytest.mark.parametrize("release", RELEASES)
def test_with_nothing_new_it_is_the_same_plan(moved, release):
    before = skyhaul.open_plan(moved / release)
    after = before.replan(settings=QUICK)
    assert after.changes.empty
    same = ["id", "demand_mbps", "hub", "sinr_db"]
    pd.testing.assert_frame_equal(
        after.sites[same], before.sites[same], check_dtype=False, atol=0.01
    )
    assert "has no effect" not in str(after)


def test_a_drawn_demand_is_still_said_to_be_drawn_two_plans_on(moved):
    later = skyhaul.open_plan(moved / "v2").replan(lost=["h1"], settings=QUICK).replan()
    assert "The demands of 1 site were drawn at random" in str(later)
    assert later.hubs.links.tolist() == [3]  # its limit, which only the hidden files held


def test_a_folder_without_its_settings_asks_for_them_by_name(moved):
    shutil.rmtree(moved / "v2_surface/.skyhaul")
    command = ["plan", "--from", "moved/v2_surface", "--out", "new"]
    with pytest.raises(SystemExit, match=r"preset=drone_28ghz.*surface\.terrain"):
        main(command)
    plan = skyhaul.open_plan("moved/v2_surface")
    given = {"preset": "drone_28ghz", "surface.terrain": "moved/terrain.asc"}
    assert plan.replan(settings=QUICK | given).changes.empty
