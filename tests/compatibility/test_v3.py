"""What was written or stored for format version 3 keeps working. Never regenerate `v3`."""

import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from studies import metrics_of, run_study

import skyhaul
from skyhaul import store
from skyhaul.commands.main import main
from skyhaul.config import documents

V3 = Path(__file__).with_name("v3")
KINDS = ["association", "channel", "deployment", "holds", "settle", "surface"]


@pytest.fixture
def copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(V3, tmp_path / "v3"))


def test_the_script_runs(copy):
    assert runpy.run_path("script.py")["later"].served_share > 0


@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_file_opens_whole(kind):
    plain = xr.load_dataset(path := V3 / f"stored/{kind}.nc")
    assert plain.format_version == 3
    xr.testing.assert_equal(store.read(path)[list(plain)], plain)


def test_the_command_gives_the_plan_that_it_gave(copy):
    main(["plan", "sites.csv", "--out", "out", "--settings", "settings.yaml", "--cores", "1"])
    # Equal optima may differ in their hubs and links, so only what they share is compared.
    shared = {
        "sites": ["id", "demand_mbps", "priority", "gateway"],
        "hubs": ["id"],
        "links": [],
        "holds": ["condition", "cases"],
        "summary": ["sum_rate_mbps", "best_possible_share"],
    }
    for name, same in shared.items():
        then, now = (pd.read_csv(f"{folder}/{name}.csv") for folder in ("stored/plan", "out"))
        assert set(then) <= set(now)
        if same:
            pd.testing.assert_frame_equal(now[same], then[same], check_dtype=False)


def test_the_config_gives_the_results_that_it_gave(copy):
    study = documents.read(Path("config.yaml"))["studies"]["stored"]
    then, now = (
        skyhaul.open_study("stored/study").metrics,
        metrics_of(run_study(Path("out"), study)),
    )
    assert set(then) <= set(now)
    shared = ["sum_rate_mbps", "sites_served", "demand_mbps", "coverage_share"]
    xr.testing.assert_allclose(now[shared], then[shared])
