"""Every kind of function that a user can plug in, through the real jobs."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from studies import graph_of, metrics_of, run_study

import skyhaul
from skyhaul.errors import SkyhaulError

OWN = """
import random
import numpy as np

def sites(area, rng, count, margin_m=0):
    return rng.uniform(margin_m, area.width_m / 2, (count, 2)) + np.random.rand()

def hubs(site_xy_m, demand_mbps, count, settings, lift_m):
    import skyhaul
    skyhaul.link_budget(site_xy_m, [[0, 0, 100]], settings.channel)
    return [[*site_xy_m[0], lift_m + settings.channel.carrier_ghz]]

def plain_hubs(site_xy_m, demand_mbps, count):
    return [[0, 0, 100]]

def loss(site_xyz_m, hub_xyz_m, rng, mean_db):
    return rng.normal(mean_db, 1, (len(site_xyz_m), len(hub_xyz_m)))

def worth(problem, favourite):
    return 1.0 + 1000 * (problem.site == favourite)

def pick(problem, rng, source="rng"):
    draw = {"rng": rng.random, "numpy": np.random.rand, "python": random.random}[source]
    hub_of_site = np.full(problem.site_count, -1)
    hub_of_site[int(draw() * problem.site_count)] = 0
    return hub_of_site

def first_served(trial, plus=0):
    return trial.hub_of_site.argmax() + plus

def weighed(trial):
    return float(np.loadtxt("weights.txt"))

def text(trial):
    return "high"

def draw(study, title):
    from matplotlib.figure import Figure
    figure = Figure()
    figure.suptitle(f"{title} {study.label('pick')} {study.metrics.sizes['trial']}")
    return figure

def matching_lines(study, looks):
    from matplotlib.figure import Figure
    figure = Figure()
    for solver in study.solvers:
        figure.gca().plot([0, 1], **looks[solver])
    return figure
"""


def own(function, **options):
    return {"use": f"own.py:{function}", "options": options}


EVERYTHING = {
    "trials": 12,
    "sites": {"layout": own("sites", margin_m=1000), "count": 30},
    "hubs": {"layout": own("hubs", lift_m=200)},
    "channel": {"model": own("loss", mean_db=90)},
    "limits": {"hub_links": 1},
    "objective": own("worth", favourite=17),
    "solvers": ["milp", "own.py:pick"]
    + [own("pick", source=source) | {"name": source} for source in ("numpy", "python")],
    "metrics": [own("first_served", plus=0.5)],
    "figures": {"formats": ["svg"], "own": [own("draw", title="Trials of")]},
}


@pytest.fixture(autouse=True)
def _beside_the_users_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own.py").write_text(OWN)
    Path("weights.txt").write_text("1")


def test_each_kind_gets_its_options_and_draws_that_follow_the_trial_and_not_the_batch(tmp_path):
    folder = run_study(tmp_path / "whole", EVERYTHING, "figure", only="draw")
    study = skyhaul.open_study(folder)
    trial, other = study.trial(3), study.trial(4)
    assert trial.sites.xyz_m.shape == (30, 3)
    assert trial.sites.xyz_m[:, :2].min() >= 1000
    assert trial.hubs.xyz_m.tolist() == [[*trial.sites.xyz_m[0, :2], 202]]
    assert trial.sinr_db.mean() == pytest.approx(37 + 95 - 90, abs=1)  # 5 W over −95 dBm
    assert not np.isin(trial.sinr_db, other.sinr_db).any()
    served = study.metrics.first_served.isel(point=0)
    assert (served.sel(solver="milp") == 17.5).all()
    for solver in ("pick", "numpy", "python"):
        assert len(np.unique(served.sel(solver=solver))) > 6
    assert "Trials of pick 12" in (folder / "figures/draw.svg").read_text()

    in_parts = metrics_of(run_study(tmp_path / "parts", EVERYTHING | {"batch_size": 7}))
    xr.testing.assert_equal(*(each.drop_vars("solve_time_s") for each in (study.metrics, in_parts)))


def remade(before, after, edit=None):
    """The stages, solvers and own metrics whose keys differ."""
    keys = {job.key for job in graph_of(before).jobs.values()}
    if edit:
        file, old, new = edit
        Path(file).write_text(Path(file).read_text().replace(old, new))
    jobs = [job for job in graph_of(after).jobs.values() if job.key not in keys]
    solved = {job.options["solver"] for job in jobs if job.stage == "association"}
    return solved | {job.stage for job in jobs} & {"deployment", "channel", "own_metric", "metrics"}


@pytest.mark.parametrize(
    ("old", "new", "first"),
    [
        ("area.width_m / 2", "area.width_m", "deployment"),
        ("lift_m + ", "lift_m - ", "deployment"),
        ("1000 * (", "2000 * (", "deployment"),  # the placement can read the objective
        ("] = 0", "] = 1", "pick"),
        ("argmax", "argmin", "own_metric"),
    ],
)
def test_an_edit_to_one_function_reruns_from_its_stage(old, new, first):
    order = ["deployment", "channel", "milp", "pick", "own_metric", "metrics"]
    found = remade(EVERYTHING, EVERYTHING, ("own.py", old, new))
    assert found - {"numpy", "python"} == set(order[order.index(first) :])


@pytest.mark.parametrize(("function", "placed_again"), [("hubs", True), ("plain_hubs", False)])
@pytest.mark.parametrize("change", [{"limits": {"backhaul_mbps": 9}}, {"stress": {"drift_m": 9}}])
def test_a_placement_is_made_again_for_any_setting_only_if_it_can_read_them(
    function, placed_again, change
):
    study = {"hubs": {"layout": f"own.py:{function}"}}
    assert ("deployment" in remade(study, study | change)) == placed_again


def test_a_file_in_a_declared_folder_is_in_the_key():
    Path("data").mkdir()
    Path("data/w.txt").write_text("1")
    study = {"solvers": [{"use": "own.py:pick", "files": "data"}, "dm2s"]}
    assert remade(study, study, ("data/w.txt", "1", "2")) == {"pick", "metrics"}


def test_sweeping_an_option_runs_the_other_solvers_once():
    study = {"solvers": ["dm2s", "own.py:pick"], "sweep": {"solvers.pick.source": ["rng", "numpy"]}}
    jobs = graph_of(study).jobs.values()
    solved = Counter(job.options["solver"] for job in jobs if job.stage == "association")
    assert solved == {"dm2s": 1, "pick": 2}


def test_an_undeclared_file_is_warned_of_until_it_is_declared(tmp_path):
    study = {"solvers": ["dm2s"], "metrics": ["own.py:weighed"]}
    run_study(tmp_path, study)
    (warning,) = graph_of(study, tmp_path).job_warnings()
    assert "own.py:weighed reads weights.txt" in warning
    study["metrics"] = [{"use": "own.py:weighed", "files": ["weights.txt"]}]
    run_study(tmp_path, study)
    assert graph_of(study, tmp_path).job_warnings() == []


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"metrics": ["own.py:text"]}, "Metric text, solver exact, trial 0: .* not 'high'"),
        ({"metrics": [own("text") | {"name": "sites_served"}]}, "use the name 'sites_served'"),
        ({"figures": {"own": own("draw") | {"name": "association_map"}}}, "has a figure named"),
        ({"solvers": [own("pick") | {"files": "gone.npy"}]}, "there is no file gone.npy"),
        ({"sites": {"layout": "own.py:text"}}, r"in the shape \(sites, 2\), not 'high'"),
        ({"sites": {"layout": "poisson", "density_per_km2": 1e5}}, "the limit is 1,000,000"),
        ({"sites": {"layout": "thomas", "clusters": {"spread_m": 1e6}}}, "sites.clusters: "),
    ],
)
def test_a_function_that_cannot_be_used_is_named(tmp_path, study, message):
    with pytest.raises(SkyhaulError, match=message):
        run_study(tmp_path, study)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"metrics": ["own.py:firstserved"]}, "own.py has no function named firstserved"),
        ({"figures": {"own": own("draw", titel="a")}}, "'titel'. Its parameters are: study, title"),
        ({"solvers": "own.py:pick", "sweep": {"solvers.pick.sauce": [1]}}, "option 'sauce'"),
    ],
)
def test_a_misspelt_function_or_option_is_refused_before_any_job(study, message):
    with pytest.raises(SkyhaulError, match=message):
        graph_of(study)


@pytest.mark.parametrize(
    "text",
    [
        "def score(trial, **options): pass",
        "@wrapped\ndef score(trial): pass",
        "def score(trial): pass\nscore = wrapped(score)",
        "from numpy import *",
        "globals()['sco' + 're'] = len",
    ],
)
def test_a_function_that_only_running_its_file_can_show_is_let_through(text):
    Path("own.py").write_text(text)
    graph = graph_of({"metrics": [own("score", depth=1)]})
    assert any("score" in str(job.output) for job in graph.jobs.values())


def test_a_figure_of_ones_own_can_give_each_solver_its_usual_colour(tmp_path):
    look = {"formats": ["svg"], "style": "ieee", "own": "own.py:matching_lines"}
    study = {"solvers": ["dm2s", "best_sinr"], "trials": 2, "figures": look}
    figures = run_study(tmp_path, study, "figure", only=("matching", "quality_vs")) / "figures"

    def colours(name):
        found = re.findall(r"#(\w\w)(\w\w)(\w\w)\b", (figures / f"{name}.svg").read_text())
        return {rgb for rgb in found if len(set(rgb)) > 1}

    assert len(colours("matching_lines")) == 2
    assert colours("matching_lines") == colours("quality_vs_time")


@pytest.mark.parametrize(
    ("sites", "warning"),
    [
        ({"layout": "thomas", "count": 9, "density_per_km2": 9}, "as sites.count is set"),
        ({"layout": "poisson", "clusters": {"spread_m": 9}}, "sites.clusters has no effect"),
        ({"layout": "own.py:sites", "density_per_km2": 9}, "sites.density_per_km2 has no effect"),
        ({"layout": own("sites", margin_m=-2000)}, "puts sites outside the area"),
    ],
)
def test_a_layout_that_would_mislead_is_pointed_out(sites, warning):
    (found,) = graph_of({"sites": sites}).warnings["study"]
    assert warning in found
