"""The same study gives the same numbers, however it is run."""

import os
import shutil
import signal
import subprocess
import time

import pytest
import xarray as xr
from projects import CLONE, ENVIRONMENT, Project, execute, skyhaul

STUDY = {"trials": 6, "solvers": ["dm2s"], "sweep": {"limits.backhaul_mbps": [500, None]}}
METRICS = "results/study/metrics.nc"


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("local"))
    project.configure(study=STUDY)
    project.run(METRICS)
    return project.numbers("study")


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path)
    project.configure(study=STUDY | {"batch_size": 4})
    return project


def test_a_cluster_gets_one_submission_for_each_batch(project, local):
    submit = project.folder / "submit"
    submit.write_text('echo "$1" >> submissions\nbash "$1"\n')
    remote = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", "bash submit"]
    project.run(*remote, "--jobs", "2", "--seconds-between-status-checks", "1")
    xr.testing.assert_equal(project.numbers("study"), local)
    two_batches_then_the_study = 3
    assert (project.folder / "submissions").read_text().count("\n") == two_batches_then_the_study
    assert project.run("-n") == {}


@pytest.mark.slurm
def test_slurm(project, local):
    """Give pytest a `--basetemp` that the nodes share."""
    assert shutil.which("sbatch"), "this test needs a Slurm cluster"
    profile = ["--profile", str(CLONE / "workflow/profiles/slurm")]
    polling = ["--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "5"]
    done = project.attempt(*profile, *polling)
    assert done.returncode == 0, done.stdout
    log = max(project.folder.glob(".snakemake/log/*.snakemake.log")).read_text()
    assert log.count("submitted with SLURM jobid") == 3
    xr.testing.assert_equal(project.numbers("study"), local)


def test_resume_finishes_a_killed_run(project, local):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "env": ENVIRONMENT}
    run = subprocess.Popen(project.command(), cwd=project.folder, process_group=0, **quiet)
    while not any(project.folder.glob("results/study/channel/*/*.nc")):
        assert run.poll() is None
        time.sleep(0.01)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    assert "use `skyhaul resume`" in project.attempt().stdout

    resumed = execute(skyhaul("resume", METRICS, "--cores", "2"), project.folder)
    assert resumed.returncode == 0, resumed.stdout
    xr.testing.assert_equal(project.numbers("study"), local)


def test_ctrl_c_ends_with_one_line_and_the_same_command_goes_on(project, local):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    command = project.command(METRICS)
    run = subprocess.Popen(command, cwd=project.folder, env=ENVIRONMENT, process_group=0, **streams)
    while not any(project.folder.glob("results/study/deployment/*/*.nc")):
        assert run.poll() is None
        time.sleep(0.01)
    os.killpg(run.pid, signal.SIGINT)
    said = [line for line in run.communicate()[0].splitlines() if line and "jobs done" not in line]
    assert said == ["Interrupted. Run the same command to go on from here."]
    project.run(METRICS)
    xr.testing.assert_equal(project.numbers("study"), local)


def test_another_workflow_takes_ours_as_a_module(tmp_path, local):
    (tmp_path / "config.yaml").write_text("theirs: not for skyhaul")
    (tmp_path / "Snakefile").write_text(
        f"module skyhaul:\n"
        f"    snakefile: {str(CLONE / 'Snakefile')!r}\n"
        f"    config: { ({'studies': {'study': STUDY}})!r}\n"
        f"use rule * from skyhaul as skyhaul_*\n"
        f"rule theirs:\n"
        f"    input: 'results/study/summary.csv'\n"
        f"    output: 'copy.csv'\n"
        f"    shell: 'cp {{input}} {{output}}'\n"
    )
    theirs = Project(tmp_path, clone=tmp_path)
    theirs.run("copy.csv")
    assert (tmp_path / "copy.csv").read_text().startswith("limits.backhaul_mbps,solver")
    xr.testing.assert_equal(theirs.numbers("study"), local)


@pytest.mark.conda
def test_snakemake_builds_the_conda_environment_and_runs_the_jobs_in_it(project, local):
    (project.folder / "own.py").write_text(
        "import sys\ndef where(problem):\n    print(sys.prefix)\n"
        "    return [-1] * problem.site_count\n"
    )
    project.configure(study=STUDY, own={"solvers": ["own.py:where"]})
    project.run("--sdm", "conda")
    xr.testing.assert_equal(project.numbers("study"), local)
    (log,) = project.folder.glob("results/own/logs/association/*/*.log")
    assert ".snakemake/conda" in log.read_text()


@pytest.mark.conda
def test_the_conda_environment_runs_the_workflow_on_its_own(project, local, tmp_path_factory):
    prefix = tmp_path_factory.mktemp("conda") / "env"
    create = ["conda", "env", "create", "--prefix", prefix, "-f", CLONE / "envs/skyhaul.yaml"]
    subprocess.run(create, check=True)
    done = execute([prefix / "bin/python", *project.command(METRICS)[1:]], project.folder)
    assert done.returncode == 0, done.stdout
    xr.testing.assert_equal(project.numbers("study"), local)
