"""The cache of compiled code, seen from fresh processes."""

import os
import subprocess
import sys

import pytest

PART = """
from skyhaul.runtime.compiled import helper
@helper
def factor(): return {}
"""
JOB = """
from numba.core.event import install_recorder
from part import factor
from skyhaul.runtime.compiled import kernel
@kernel
def scaled(x): return factor() * x
with install_recorder("numba:compile") as compilations:
    print(scaled(7), "compiled" if compilations.buffer else "cached")
"""


@pytest.fixture
def jobs(tmp_path):
    """Start some jobs together, and return what each prints."""
    (tmp_path / "code").mkdir()
    (tmp_path / "code" / "job.py").write_text(JOB)

    def run(count=1, factor=2):
        (tmp_path / "code" / "part.py").write_text(PART.format(factor))
        command = [sys.executable, "-B", tmp_path / "code" / "job.py"]
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        started = [subprocess.Popen(command, env=env, stdout=subprocess.PIPE) for _ in range(count)]
        return [job.communicate()[0].decode().strip() for job in started]

    return run


def test_jobs_that_start_together_leave_a_good_cache_outside_the_code(jobs, tmp_path):
    assert [line.split()[0] for line in jobs(3)] == ["14"] * 3
    assert jobs() == ["14 cached"]
    assert {path.name for path in (tmp_path / "code").iterdir()} == {"job.py", "part.py"}


def test_editing_a_helper_in_another_file_recompiles(jobs):
    assert jobs(factor=2) + jobs(factor=3) == ["14 compiled", "21 compiled"]


def test_it_runs_with_nowhere_to_cache(jobs, tmp_path):
    (tmp_path / "cache").write_text("A file stops even root from making the folder.")
    assert jobs() == ["14 compiled"]


def test_a_damaged_cache_is_compiled_again(jobs, tmp_path):
    jobs()
    for suffix in ("nbc", "nbi"):
        (file,) = (tmp_path / "cache").rglob(f"*.{suffix}")
        file.write_bytes(file.read_bytes()[:100])
        assert jobs() + jobs() == ["14 compiled", "14 cached"]
