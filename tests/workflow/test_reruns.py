"""What each kind of change reruns, with real Snakemake on a copy of the clone."""

import json
import os
import shutil
from collections import Counter

import pytest
import xarray as xr
import yaml
from projects import CLONE, ENVIRONMENT, Project
from studies import metrics_of, run_study

SITES = "id,x_m,y_m\n" + "".join(f"s{k},{370 * k},{530 * k % 2900}\n" for k in range(9))
SOLVER = """
import numpy as np
def nobody(problem, depth=0):
    return [-1] * problem.site_count
def lottery(problem):
    hub_of_site = np.full(problem.site_count, -1)
    link = np.random.randint(len(problem.site))
    hub_of_site[problem.site[link]] = problem.hub[link]
    return hub_of_site
def winner(trial):
    return trial.hub_of_site.argmax() + np.loadtxt("weights.txt")
def drawing(study):
    from matplotlib.figure import Figure
    return Figure(dpi=30)
"""
NOBODY = {"use": "own.py:nobody", "options": {"depth": 1}, "files": ["model.txt"]}
WINNER = {"use": "own.py:winner", "files": ["weights.txt"]}
A = {"trials": 3, "batch_size": 2, "sites": {"file": "sites.csv"}, "solvers": ["dm2s"]}
B = {
    "sites": {"layout": "hardcore", "count": 5},
    "solvers": [NOBODY],
    "metrics": [WINNER],
    "figures": {"own": ["own.py:drawing"]},
}
TO_METRICS = ["results/a/metrics.nc", "results/b/metrics.nc"]


def jobs(study, **counts):
    """These stages' jobs, and then the study's metrics, table and figures."""
    if study == "b":  # its own metric follows each solver
        counts = {"own_metrics": 1} | counts
    counts |= {"metrics": 1, "summary": 1, "figures": 1}
    return Counter({f"{study}: {stage}": count for stage, count in counts.items()})


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reruns") / "clone"
    for name in ("src", "scripts", "workflow", "envs"):
        shutil.copytree(CLONE / name, folder / name)
    shutil.copy(CLONE / "Snakefile", folder)
    (folder / "sites.csv").write_text(SITES)
    (folder / "own.py").write_text(SOLVER)
    for name in ("model.txt", "weights.txt"):
        (folder / name).write_text("0")
    project = Project(folder, clone=folder)
    project.configure(a=A, b=B)
    first = jobs("a", deployment=2, channel=2, dm2s=2)
    assert project.run() == first + jobs("b", deployment=1, channel=1, nobody=1)
    return shutil.copytree(folder, folder.with_name("snapshot"))


@pytest.fixture
def project(finished):
    """Always at the same path, so that compiled code is reused."""
    folder = finished.with_name("clone")
    shutil.rmtree(folder)
    return Project(shutil.copytree(finished, folder), clone=folder)


def edit(project, path):
    with (project.folder / path).open("a") as file:
        file.write("\nEDITED = True\n")


def replace_in(project, path, old, new):
    file = project.folder / path
    file.write_text(file.read_text().replace(old, new))


def test_a_second_run_does_nothing(project):
    assert "Nothing to be done" in project.attempt().stdout


def test_comments_key_order_and_touched_files_rerun_nothing(project):
    config = project.folder / "config.yaml"
    studies = {"b": dict(reversed(B.items())), "a": dict(reversed(A.items())) | {"seed": "1e0"}}
    document = {"studies": studies, "defaults": yaml.safe_load(config.read_text())["defaults"]}
    config.write_text("# A comment\n" + yaml.safe_dump(document, sort_keys=False))
    for path in [*project.folder.rglob("*.py"), project.folder / "sites.csv"]:
        path.touch()
    assert project.run("-n") == {}


def test_losing_snakemakes_records_or_moving_the_folder_reruns_nothing(project, tmp_path):
    moved = shutil.copytree(project.folder, tmp_path / "moved")
    assert Project(moved, clone=moved).run("-n") == {}
    shutil.rmtree(project.folder / ".snakemake")
    assert project.run("-n") == {}


def test_a_figure_setting_reruns_the_figures(project):
    project.configure(a=A | {"figures": {"formats": ["svg"], "theme": "dark"}}, b=B)
    assert project.run() == {"a: figures": 1}
    assert {path.suffix for path in project.folder.glob("results/a/figures/[!.]*")} == {".svg"}


def test_plotting_code_reruns_the_figures(project):
    edit(project, "src/skyhaul/figures/style.py")
    assert project.run("-n") == {"a: figures": 1, "b: figures": 1}


def test_one_figures_code_redraws_its_files_alone(project):
    edit(project, "src/skyhaul/figures/quality.py")
    project.run("-n")
    assert project.made == ["a/figures/binding_limits.png", "a/figures/quality_vs_time.png"]


def test_a_deleted_figure_is_redrawn_alone(project):
    (project.folder / "results/a/figures/rate_and_time.png").unlink()
    project.run()
    assert project.made == ["a/figures/rate_and_time.png"]


def test_asking_for_one_figure_makes_only_what_it_needs(project):
    project.configure(a=A | {"seed": 2}, b=B | {"seed": 2})
    expected = {"a: deployment": 1, "a: channel": 1, "a: dm2s": 1, "a: figures": 1}
    assert project.run("results/a/figures/association_map.svg") == expected
    assert "a/figures/association_map.svg" in project.made
    assert project.run("results/a/figures", "-n") == expected | {"a: metrics": 1}
    assert "Choose from: association_map.png" in project.attempt("results/a/figures/map.png").stdout


def test_an_upgraded_package_reruns_what_imports_it(project, tmp_path, monkeypatch):
    (info := tmp_path / "seaborn-99.dist-info").mkdir()
    (info / "METADATA").write_text("Name: seaborn\nVersion: 99\n")
    monkeypatch.setitem(ENVIRONMENT, "PYTHONPATH", str(tmp_path))
    assert project.run("-n") == {"a: figures": 1, "b: figures": 1}


def test_a_solvers_code_reruns_that_solver(project):
    edit(project, "src/skyhaul/association/solvers/matching.py")
    assert project.run("-n") == {}
    edit(project, "src/skyhaul/association/solvers/dm2s.py")
    assert project.run("-n") == jobs("a", dm2s=2)


@pytest.mark.parametrize(
    ("path", "old", "new", "expected"),
    [
        ("own.py", "[-1] *", "1 * [-1] *", jobs("b", nobody=1)),
        ("config.yaml", "depth: 1", "depth: 2", jobs("b", nobody=1)),
        ("model.txt", "0", "1", jobs("b", nobody=1)),
        ("own.py", "argmax", "argmin", jobs("b")),
    ],
    ids=["solver", "option", "data file", "metric"],
)
def test_an_edit_to_your_own_function_reruns_what_reads_it(project, path, old, new, expected):
    replace_in(project, path, old, new)
    assert project.run("-n") == expected


def test_your_own_figures_code_redraws_it_alone(project):
    replace_in(project, "own.py", "dpi=30", "dpi=31")
    project.run("-n")
    assert project.made == ["b/figures/drawing.png"]


def test_a_label_redraws_the_figures_and_the_table_alone(project):
    labelled = {"solvers": [NOBODY | {"label": "Ours"}], "metrics": [WINNER | {"label": "Winner"}]}
    project.configure(a=A, b=B | labelled)
    assert project.run("-n") == {"b: figures": 1, "b: summary": 1}


def test_forked_jobs_draw_as_one_process_does_and_warn_on_the_terminal(project, monkeypatch):
    study = {"trials": 8, "solvers": ["own.py:lottery"], "metrics": ["own.py:winner"]}
    project.configure(c=study | {"batch_size": 4})
    for _ in ("the run that solves it", "a run with nothing to do"):
        assert "own.py:winner reads weights.txt" in project.attempt("results/c/metrics.nc").stdout
    monkeypatch.chdir(project.folder)
    in_one_batch = metrics_of(run_study(project.folder / "direct", study)).winner.values.ravel()
    assert project.numbers("c").winner.values.ravel().tolist() == in_one_batch.tolist()
    assert len(set(in_one_batch)) > 4


def test_an_added_solver_runs_alone(project):
    project.configure(a=A, b=B | {"solvers": [NOBODY, "dm2s"]})
    assert project.run("-n") == jobs("b", dm2s=1)


def test_the_backhaul_reruns_the_association_onward(project):
    project.configure(a=A, b=B | {"limits": {"backhaul_mbps": 100}})
    assert project.run("-n") == jobs("b", nobody=1)


def test_the_noise_reruns_the_channel_onward(project):
    project.configure(a=A, b=B | {"channel": {"noise_dbm": -90}})
    assert project.run("-n") == jobs("b", channel=1, nobody=1)


def test_sinr_code_reruns_the_channel_onward(project):
    project.configure(b=B)
    edit(project, "src/skyhaul/channel/sinr.py")
    assert project.run("-n") == jobs("b", channel=1, nobody=1)


def test_the_seed_reruns_that_study_alone(project):
    project.configure(a=A, b=B | {"seed": 2})
    assert project.run("-n") == jobs("b", deployment=1, channel=1, nobody=1)


def test_a_site_files_content_reruns_that_study_alone_even_if_it_looks_old(project):
    (project.folder / "sites.csv").write_text(SITES.replace("370", "371"))
    os.utime(project.folder / "sites.csv", (1e9, 1e9))
    assert project.run("-n") == jobs("a", deployment=2, channel=2, dm2s=2)


def test_more_trials_run_only_the_partly_filled_and_new_batches(project):
    before = project.numbers("a")
    project.configure(a=A | {"trials": 5}, b=B)
    expected = {"a: deployment": 2, "a: channel": 2, "a: dm2s": 2, "a: metrics": 1}
    assert project.run(*TO_METRICS) == expected
    xr.testing.assert_equal(project.numbers("a").isel(trial=slice(3)), before)


def test_one_more_sweep_value_runs_only_its_batches(project):
    project.configure(a=A | {"sweep": {"limits.backhaul_mbps": [2000, 100]}}, b=B)
    assert project.run("-n") == jobs("a", dm2s=2)


def test_no_stale_result_is_served_without_snakemakes_records(project):
    before = project.numbers("a")
    assert (before.sum_rate_mbps > 100).all()
    project.configure(a=A | {"limits": {"backhaul_mbps": 100}}, b=B)
    shutil.rmtree(project.folder / ".snakemake")
    project.run(*TO_METRICS)
    assert (project.numbers("a").sum_rate_mbps <= 100).all()

    # Going back finds every batch in place, and all are older than the metrics.
    project.configure(a=A, b=B)
    shutil.rmtree(project.folder / ".snakemake")
    assert project.run(*TO_METRICS) == {"a: metrics": 1}
    xr.testing.assert_equal(project.numbers("a"), before)


def test_clean_removes_the_leftovers_and_nothing_else(project):
    project.configure(a=A | {"trials": 2}, b=B)
    stage = next(project.folder.glob("results/a/channel/*"))
    (stage / "my notes.txt").write_text("mine")
    project.run("clean")
    assert sorted(path.name for path in stage.iterdir()) == ["0000000-0000001.nc", "my notes.txt"]
    assert project.run(*TO_METRICS) == {"a: metrics": 1}


def test_a_config_edited_during_the_run_changes_none_of_its_results(project):
    saboteur = (
        "from pathlib import Path\n"
        "config = Path('config.yaml')\n"
        "config.write_text(config.read_text().replace('backhaul_mbps: 99', 'backhaul_mbps: 9'))\n"
    )
    (project.folder / "own.py").write_text(saboteur + SOLVER)
    project.configure(b=B | {"limits": {"backhaul_mbps": 999}})
    remote = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", "bash", "-j", "2"]
    project.run("results/b/metrics.nc", *remote, "--seconds-between-status-checks", "1")
    assert "999" not in (project.folder / "config.yaml").read_text()
    assert json.loads(project.numbers("b").settings)["limits"]["backhaul_mbps"] == 999


def test_code_edited_during_the_run_is_not_stored_under_its_old_key(project):
    stored = set(project.folder.glob("results/b/association/*/*.nc"))
    (project.folder / "own.py").write_text("open('own.py', 'a').write('#')\n" + SOLVER)
    assert "own.py changed during the run" in project.attempt().stdout
    assert set(project.folder.glob("results/b/association/*/*.nc")) == stored


def test_a_truncated_file_is_named_and_its_remedy_works(project):
    before = project.numbers("a")
    path = min(project.folder.glob("results/a/association/*/*.nc"))
    path.write_bytes(path.read_bytes()[:2000])
    failed = project.attempt(*TO_METRICS)
    assert failed.returncode
    assert f"{path.relative_to(project.folder)} is truncated" in failed.stdout
    assert "Delete it and run again" in failed.stdout
    assert "Traceback" not in failed.stdout
    path.unlink()
    project.run(*TO_METRICS)
    xr.testing.assert_equal(project.numbers("a"), before)


def test_a_deleted_batch_is_remade(project):
    min(project.folder.glob("results/b/channel/*/*.nc")).unlink()
    assert project.run("-n") == jobs("b", channel=1, nobody=1)


def test_a_report_is_not_made_from_results_of_other_settings(project):
    project.configure(a=A | {"limits": {"backhaul_mbps": 100}}, b=B)
    refused = project.attempt("--report", "report.html")
    assert "the study a is out of date" in refused.stdout
    assert "Traceback" not in refused.stdout
    assert not (project.folder / "report.html").exists()


def test_a_users_files_among_the_results_survive_every_command(project):
    mine = [project.folder / "results/b" / name for name in ("figures/mine.svg", "notes.txt")]
    for path in mine:
        path.write_text("mine")
    project.configure(b=B | {"figures": B["figures"] | {"theme": "dark"}})
    assert project.run() == {"b: figures": 1}
    project.run("clean")
    project.run("--delete-all-output")
    assert [path.read_text() for path in mine] == ["mine", "mine"]
    assert not [
        *project.folder.glob("results/b/**/*.png"),
        *project.folder.glob("results/b/**/*.nc"),
    ]


def test_a_figure_that_the_user_has_edited_is_not_redrawn(project):
    (mine := project.folder / "results/a/figures/rate_and_time.png").write_text("mine")
    refused = project.attempt("--forcerun", "draw_figures")
    assert "would overwrite results/a/figures/rate_and_time.png" in refused.stdout
    assert "Traceback" not in refused.stdout
    assert mine.read_text() == "mine"


def test_results_from_a_clock_that_is_ahead_still_go_out_of_date(project):
    shutil.rmtree(project.folder / ".snakemake")
    for path in project.folder.glob("results/**/*"):
        os.utime(path, (4e9, 4e9))
    project.configure(a=A | {"figures": {"dpi": 40}}, b=B)
    assert project.run("-n") == {"a: figures": 1}
