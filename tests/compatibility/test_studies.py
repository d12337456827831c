"""Whole study folders of earlier releases open by `open_study`. Never regenerate `studies`.

Release 3555a1b wrote `studies/v1`, and ac50bf0 `studies/v2`. Each ran twice. The first run had the
site d at x = 2,900 m, so its stale batches record the very same settings as the current ones.
"""

import os
import shutil
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import skyhaul

STUDIES = Path(__file__).with_name("studies")
BACKHAUL = "limits.backhaul_mbps"


@pytest.fixture(params=["v1", "v2"])
def release(request):
    return STUDIES / request.param


@pytest.fixture
def moved(release, tmp_path):
    """The folder alone, with times that make the stale batches the newest."""
    folder = shutil.copytree(release / "stored", tmp_path / "moved")
    for path in folder.glob("deployment/*/*.nc"):
        if 2900 in xr.load_dataset(path).site_x_m:
            os.utime(path)
    return folder


def test_the_metrics_and_the_summary_are_as_stored(moved):
    study = skyhaul.open_study(moved)
    xr.testing.assert_identical(study.metrics, xr.load_dataset(moved / "metrics.nc"))
    assert study.grid.sum_rate_mbps.dims == (BACKHAUL, "solver", "trial")
    then = pd.read_csv(moved / "summary.csv").drop(columns=BACKHAUL)
    now = study.summary.reset_index()[then.columns]
    pd.testing.assert_frame_equal(now, then, check_dtype=False)


@pytest.mark.filterwarnings("error::UserWarning")
def test_every_trial_is_that_of_the_last_run(release, moved):
    study, sites = skyhaul.open_study(moved), pd.read_csv(release / "sites.csv")
    for (point, backhaul), solver, number in product(
        enumerate([200, None]), ["exact", "first_link"], range(2)
    ):
        trial = study.trial(number, solver=solver, at={BACKHAUL: backhaul})
        stored = study.metrics.sel(point=point, solver=solver, trial=number)
        np.testing.assert_array_equal(trial.sites.xy_m, sites[["x_m", "y_m"]])
        assert list(trial.hubs.id) == ["west", "east"]
        used = trial.hub_of_site[trial.problem.site] == trial.problem.hub
        assert trial.problem.rate_mbps[used].sum() == stored.sum_rate_mbps
        load_mhz = np.bincount(trial.problem.hub[used], trial.problem.bandwidth_mhz[used])
        assert load_mhz.max() == pytest.approx(stored.max_hub_bandwidth_mhz.item())


def test_a_damaged_stale_batch_is_passed_over(moved):
    for path in moved.glob("deployment/*/*.nc"):
        if 2900 in xr.load_dataset(path).site_x_m:
            path.write_bytes(b"cut short")
    assert skyhaul.open_study(moved).trial(0, at={BACKHAUL: 200}).sites.xy_m[3, 0] == 2700


def test_a_stale_batch_never_stands_in_for_a_lost_one(moved):
    for path in moved.glob("channel/*/*.nc"):
        path.unlink()
    with pytest.raises(ValueError, match="run the study again"):
        skyhaul.open_study(moved).trial(0, at={BACKHAUL: 200})


def test_what_the_contents_cannot_tell_is_warned_of(moved):
    """The site d is unserved in the one association that is left, so both runs fit it."""
    for folder in moved.glob("association/exact-*"):
        shutil.rmtree(folder)
    with warnings.catch_warnings(record=True, action="always") as caught:
        skyhaul.open_study(moved).trial(0, solver="first_link", at={BACKHAUL: None})
    assert ["several runs" in str(warning.message) for warning in caught] == [True]
