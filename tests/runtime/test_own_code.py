import subprocess
import sys

import pytest

from skyhaul.errors import SkyhaulError
from skyhaul.runtime.own_code import OwnFunction


def test_each_folder_has_its_own_helpers_even_those_imported_late(tmp_path):
    functions = []
    for name in ("one", "two"):
        (folder := tmp_path / name).mkdir()
        for module in ("helper", "late"):
            (folder / f"{module}.py").write_text(f"NAME = {name!r}")
        (folder / "own.py").write_text(
            "import helper\ndef names():\n    import late\n    return helper.NAME, late.NAME"
        )
        functions.append(OwnFunction(f"{folder}/own.py:names"))
    assert [each() for each in functions * 2] == [("one", "one"), ("two", "two")] * 2
    assert "helper" not in sys.modules


def test_a_function_gets_only_the_options_that_it_names_and_its_error_is_located(tmp_path):
    (tmp_path / "own.py").write_text("def share(total, parts):\n    return total / parts")
    share = OwnFunction(f"{tmp_path}/own.py:share")
    assert share(6, parts=3, other=1) == 2
    with pytest.raises(SkyhaulError, match=r"own.py:share raised ZeroDivisionError.*line 2"):
        share(6, parts=0)


def test_a_function_that_numba_caches_runs_a_second_time(tmp_path):
    (tmp_path / "own.py").write_text(
        "import numba\n@numba.njit(cache=True)\ndef twice(x):\n    return 2 * x"
    )
    code = "from skyhaul.runtime.own_code import OwnFunction; print(OwnFunction('own.py:twice')(4))"
    runs = [subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path) for _ in range(2)]
    assert runs == [b"8\n", b"8\n"]
    assert any(tmp_path.rglob("*.nbi"))
