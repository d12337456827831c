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
    assert project.run() == {}


@pytest.mark.slurm
def test_slurm(project, local):
    """Give pytest a `--basetemp` that the nodes share."""
    assert shutil.which("sbatch"), "this test needs a Slurm cluster"
    profile = ["--profile", str(CLONE / "workflow/profiles/slurm")]
    polling = ["--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "5"]
    done = project.attempt(*profile, *polling)
    assert done.returncode == 0, done.stdout
    assert done.stdout.count("submitted with SLURM jobid") == 3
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
