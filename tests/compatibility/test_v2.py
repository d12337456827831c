"""What was written or stored for format version 2 keeps working. Never regenerate `v2`."""

import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from skyhaul import store
from skyhaul.commands.main import main
from skyhaul.surface.stage import surface_of

V2 = Path(__file__).with_name("v2")
KINDS = ["association", "channel", "deployment", "holds", "metrics", "surface"]


@pytest.fixture
def copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(V2, tmp_path / "v2"))


def test_the_script_runs(copy):
    assert runpy.run_path("script.py")["plan"].served_share == 1


@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_file_opens_whole(kind):
    plain = xr.load_dataset(path := V2 / f"stored/{kind}.nc")
    assert plain.format_version == 2
    xr.testing.assert_equal(store.read(path)[list(plain)], plain)


def test_the_stored_surface_is_under_the_stored_sites():
    surface, sites = (
        surface_of(store.read(V2 / "stored/surface.nc")),
        pd.read_csv(V2 / "stored/sites.csv"),
    )
    ground_m = surface.ground_m(sites[["x_m", "y_m"]].to_numpy(float))
    assert ground_m == pytest.approx(sites.ground_m, abs=0.01)


def test_the_command_gives_the_plan_that_it_gave(copy):
    main(["plan", "sites.csv", "--out", "out", "--settings", "settings.yaml", "--cores", "1"])
    assert {"holds.png", "profiles.png", "plan.html"} <= {p.name for p in Path("out").iterdir()}
    # Equal optima may differ in their links, so only what they share is compared.
    shared = {
        "sites": ["id", "demand_mbps", "height_m", "ground_m"],
        "hubs": ["id", "ground_m", "optical_margin_db", "least_visibility_km"],
        "holds": ["condition", "cases", "reassociated", "reassociated_low"],
        "summary": ["sum_rate_mbps", "gap", "mother_altitude_m"],
    }
    for name, same in shared.items():
        then, now = (pd.read_csv(f"{folder}/{name}.csv") for folder in ("stored", "out"))
        assert set(then) <= set(now)
        pd.testing.assert_frame_equal(now[same], then[same], check_dtype=False, atol=0.011)
