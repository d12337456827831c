"""`open_study`, on studies that this release ran."""

import shutil

import numpy as np
import pytest
import xarray as xr
from studies import metrics_of, run_study

import skyhaul

SWEEP = {"limits.backhaul_mbps": [900, None], "channel.environment": ["urban", "high_rise"]}
STUDY = {"trials": 5, "batch_size": 3, "sweep": SWEEP}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It has been moved, and holds the batches of another seed and of another batch size too."""
    home = tmp_path_factory.mktemp("home")
    run_study(home, {"trials": 2, "seed": 2, "limits": {"backhaul_mbps": 900}})
    run_study(home, {"trials": 4, "limits": {"backhaul_mbps": 900}})
    return shutil.move(run_study(home, STUDY), tmp_path_factory.mktemp("away") / "renamed")


def test_every_trial_gives_its_metrics(folder):
    study = skyhaul.open_study(folder)
    xr.testing.assert_identical(study.metrics, metrics_of(folder))
    for backhaul, environment, solver, number in [
        (900, "urban", "exact", 0),
        (900, "urban", "dm2s", 3),
        (None, "high_rise", "dm2s", 4),
        (None, "urban", "exact", 2),
    ]:
        at = dict(zip(SWEEP, (backhaul, environment), strict=True))
        trial = study.trial(number, solver=solver, at=at)
        stored = study.grid.sel(at | {"limits.backhaul_mbps": backhaul or np.nan})
        stored = stored.sel(solver=solver, trial=number)
        served = trial.hub_of_site >= 0
        assert trial.sites.demand_mbps[served].sum() == stored.sum_rate_mbps
        assert trial.sinr_db.shape == (len(trial.sites), len(trial.hubs))
        assert (trial.sinr_db.max(axis=1) >= -5).mean() == stored.coverage_share
        assert trial.problem.backhaul_mbps == (backhaul or np.inf)
        assert skyhaul.solve(trial.problem, solver).sum_rate_mbps == stored.sum_rate_mbps


def test_the_grid_has_a_dimension_for_each_key_in_the_configs_order(folder):
    grid = skyhaul.open_study(folder).grid
    assert grid.sum_rate_mbps.dims == (*sorted(SWEEP), "solver", "trial")
    assert list(grid["channel.environment"].values) == ["urban", "high_rise"]
    assert grid.sum_rate_mbps.units == "Mbps"
    assert grid.sum_rate_mbps.sel({"limits.backhaul_mbps": 900}).max() <= 900


def test_a_point_can_be_named_by_the_grids_own_coordinates(folder):
    study = skyhaul.open_study(folder)
    at = {key: study.grid[key][-1] for key in SWEEP}
    assert study.trial(np.int64(1), at=at).problem.backhaul_mbps == np.inf


URBAN = {"limits.backhaul_mbps": 900, "channel.environment": "urban"}


@pytest.mark.parametrize(
    ("number", "solver", "at", "words"),
    [
        (5, None, URBAN, "no trial 5: the study has 5 trials"),
        (-1, None, URBAN, "no trial -1"),
        (1.5, None, URBAN, "whole number"),
        (0, "exacts", URBAN, "Did you mean 'exact'"),
        (0, None, {"limits.backhaul_mbps": 900}, r"channel.environment \(urban, high_rise\)"),
        (0, None, {"limits.backhaul_mbps": 901}, "It can be: 900, null"),
        (0, None, {"limits.backhaul": 900}, "Did you mean 'limits.backhaul_mbps'"),
        (0, None, [900], "should give swept keys their values"),
    ],
)
def test_a_wrong_choice_is_explained(folder, number, solver, at, words):
    with pytest.raises(ValueError, match=words):
        skyhaul.open_study(folder).trial(number, solver=solver, at=at)


def test_a_wrong_folder_is_explained(folder):
    for path, words in [
        (folder.parent, "inside it: renamed"),
        (folder / "metrics.nc", "It is a file"),
        (folder / "channel", "run the study first"),
        (folder / "nowhere", "no such folder"),
    ]:
        with pytest.raises(ValueError, match=words):
            skyhaul.open_study(path)


def test_a_study_without_a_sweep_and_then_without_its_batches(tmp_path):
    folder = run_study(tmp_path, {})
    study = skyhaul.open_study(folder)
    assert study.grid.sum_rate_mbps.dims == ("solver", "trial")
    assert study.trial(0, at={"limits.backhaul_mbps": 2000}).solver == "exact"
    with pytest.raises(ValueError, match="It can be: 2000"):
        study.trial(0, at={"limits.backhaul_mbps": 1000})
    shutil.rmtree(folder / "channel")
    with pytest.raises(ValueError, match="run the study again"):
        study.trial(0)


def test_keys_that_move_together_are_each_a_dimension(tmp_path):
    sweep = {"sites.count, hubs.count": [[6, 1], [9, 2]], "solvers": [["dm2s"], ["exact", "dm2s"]]}
    study = skyhaul.open_study(
        run_study(tmp_path, {"sites": {"layout": "hardcore"}, "sweep": sweep})
    )
    counts = study.grid.site_count.sel(solver="dm2s", trial=0).isel(solvers=0)
    np.testing.assert_equal(counts.values, [[6, np.nan], [np.nan, 9]])
    at = {"sites.count": 9, "solvers": ["dm2s"]}
    assert len(study.trial(0, at=at).hubs) == 2
    with pytest.raises(ValueError, match="'exact' was not run there"):
        study.trial(0, solver="exact", at=at)
    with pytest.raises(ValueError, match="With the values before it, it can be: 2"):
        study.trial(0, at=at | {"hubs.count": 1})


def test_a_trials_problem_has_the_studys_objective(tmp_path):
    trial = skyhaul.open_study(run_study(tmp_path, {"objective": "sites_served"})).trial(0)
    assert set(trial.problem.value) == {1}


def test_opening_runs_no_objective_of_the_users_and_says_so(tmp_path):
    (own := tmp_path / "own.py").write_text(
        "def root(problem):\n    return problem.rate_mbps**0.5\n"
    )
    folder = run_study(tmp_path, {"objective": f"{own}:root"})
    own.write_text("raise SystemExit")
    with pytest.warns(UserWarning, match="your own root, which open_study .* objective=root"):
        assert (skyhaul.open_study(folder).trial(0).hub_of_site >= 0).any()
