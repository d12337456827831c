"""Plans from several threads, on a full disk, and on Windows."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import skyhaul
from skyhaul.commands.main import main

SITES = pd.DataFrame({"x_m": [0, 400, 900], "y_m": [0, 300, 100], "demand_mbps": [100, 250, 50]})
QUICK = {"hubs.layout": "kmeans", "stress.conditions": [], "figures.dpi": 30}


def python(code, folder):
    """In a process of its own, which may crash."""
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_threads_make_the_plans_that_one_thread_makes(tmp_path):
    SITES.to_csv(tmp_path / "sites.csv")
    code = f"""
import pathlib, skyhaul
from concurrent.futures import ThreadPoolExecutor

def make(number):
    skyhaul.plan("sites.csv", {QUICK} | {{"hubs.count": 1 + number % 2}}).write(str(number))
    return [pathlib.Path(str(number), name).read_bytes() for name in ("sites.csv", "map.png")]

with ThreadPoolExecutor(4) as pool:
    made = list(pool.map(make, range(4)))
assert made[0] == made[2] != made[1] == made[3] == make(5)
"""
    done = python(code, tmp_path)
    assert done.returncode == 0, done.stderr


def test_a_full_disk_is_named_and_leaves_the_last_plan_whole(tmp_path):
    """A limit on a file's size stands in for it. One stops a stage, and the other the page."""
    SITES.to_csv(tmp_path / "sites.csv")
    skyhaul.plan(SITES, QUICK | {"hubs.count": 1}).write(tmp_path / "out")
    before = files_in(tmp_path / "out")
    flags = [word for key, value in QUICK.items() for word in ("--set", f"{key}={value}")]
    code = f"""
import resource
from skyhaul.commands.main import main

for size in (8_000, {len(before["plan.html"]) - 2000}):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
    try:
        main(["plan", "sites.csv", "--out", "out", "--set", "hubs.count=2", *{flags}])
    except SystemExit as stop:
        print(stop)
"""
    done = python(code, tmp_path)
    in_a_stage, in_the_page = done.stdout.splitlines()
    assert "MB free" in in_a_stage
    assert "Cannot write the plan in out: File too large" in in_the_page
    assert (done.returncode, "Traceback" in done.stderr) == (0, False)
    assert files_in(tmp_path / "out") == before


def test_an_interruption_among_the_renames_puts_the_last_plan_back(tmp_path, monkeypatch):
    skyhaul.plan(SITES, QUICK | {"hubs.count": 1}).write(tmp_path)
    before, rename = files_in(tmp_path), Path.rename

    def interrupted(source, target):
        if source.parts[-2:] == ("new", "plan.txt"):
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        skyhaul.plan(SITES, QUICK | {"hubs.count": 2}).write(tmp_path)
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("command", ["run", "resume", "plan", "explain"])
def test_windows_is_told_at_once_what_is_not_supported(command, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(SystemExit, match=f"`skyhaul {command}` is not supported on Windows"):
        main([command])


def test_solving_needs_no_unix_locks(tmp_path):
    code = """
import sys
sys.modules["fcntl"] = None
import skyhaul
problem = skyhaul.Problem.from_sinr([74], [[20]], skyhaul.Limits())
assert skyhaul.solve(problem, "exact").sum_rate_mbps == 74
"""
    done = python(code, tmp_path)
    assert done.returncode == 0, done.stderr
