"""The usual mistakes reach the terminal as their causes."""

import pytest
from projects import Project, execute, skyhaul


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ("defaults: {limits.hub_links: 5}", "Nest it, as limits: {hub_links: ...}"),
        (None, "There is no config.yaml here"),
        ("studies: {a: {}, b: {limits: {backhaul: 5}}}", "Did you mean 'backhaul_mbps'?"),
        ("defaults:\n  seed: 1\n trials: 2\n", "config.yaml, line 3: bad YAML"),
        ("defaults: {sites: {file: gone.csv}}", "gone.csv"),
        ("output_dir: config.yaml/results", "output_dir: cannot write in config.yaml"),
    ],
)
def test_a_bad_config_stops_the_run_before_any_job(tmp_path, config, cause):
    if config:
        (tmp_path / "config.yaml").write_text(config)
    done = Project(tmp_path).attempt()
    assert done.returncode
    assert cause in done.stdout
    assert "Traceback" not in done.stdout
    assert not (tmp_path / "results").exists()


def test_an_error_in_a_job_reaches_the_terminal(tmp_path):
    (tmp_path / "own.py").write_text(
        "def broken(problem):\n    return 1 / 0\ndef quits(_): exit()\n"
    )
    project = Project(tmp_path)
    project.configure(a={"solvers": ["own.py:broken", "own.py:quits"]}, b={"hubs": {"count": 500}})
    done = project.attempt("--keep-going")
    assert done.returncode
    assert "ZeroDivisionError: division by zero (own.py, line 2)" in done.stdout
    assert "Solver quits, trial 0: own.py:quits raised SystemExit" in done.stdout
    assert "500 hubs do not fit" in done.stdout
    assert "Traceback" not in done.stdout


def test_skyhaul_run_reads_a_config_file_in_any_encoding_and_names_a_bad_line(tmp_path):
    (tmp_path / "my.yaml").write_text("# é\nstudies:\n  a:\n    trials: 5\n   seed: 2\n", "utf-16")
    done = execute(skyhaul("run", "--configfile", "my.yaml", "--cores", "1"), tmp_path)
    assert "my.yaml, line 5: bad YAML" in done.stdout
