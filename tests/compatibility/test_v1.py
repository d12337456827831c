"""What was written or stored for format version 1 keeps working. Never regenerate `v1`."""

import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from projects import Project

from skyhaul import store
from skyhaul.metrics.summary import summarise

V1 = Path(__file__).with_name("v1")
STORED = sorted((V1 / "stored").glob("*.nc"))


def test_the_script_runs():
    assert runpy.run_path(str(V1 / "script.py"))["result"].sum_rate_mbps == 90


def test_every_kind_of_file_is_kept():
    kinds = ["association", "channel", "deployment", "lp_bound", "metrics"]
    assert [path.stem for path in STORED] == kinds


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_a_stored_file_opens_whole(path):
    plain = xr.load_dataset(path)
    assert plain.format_version == 1
    xr.testing.assert_equal(store.read(path)[list(plain)], plain)


def test_stored_metrics_give_their_summary():
    then = pd.read_csv(V1 / "stored/summary.csv")
    now = summarise(store.read(V1 / "stored/metrics.nc")).reset_index()
    pd.testing.assert_frame_equal(now[then.columns], then, check_dtype=False)


def test_the_config_gives_the_results_that_it_gave(tmp_path):
    project = Project(shutil.copytree(V1, tmp_path / "v1"))
    project.run("results/stored/metrics.nc")
    then = xr.load_dataset(V1 / "stored/metrics.nc")
    assert set(then) <= {*project.numbers("stored"), "solve_time_s"}
    # Equal optima may differ in their links, so only what they share is compared.
    shared = ["sum_rate_mbps", "demand_mbps", "lp_bound", "optimum_share"]
    xr.testing.assert_allclose(project.numbers("stored")[shared], then[shared])
