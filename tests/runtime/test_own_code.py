import random
import subprocess
import sys

import numpy as np
import pytest

from skyhaul.errors import SkyhaulError
from skyhaul.runtime.own_code import OwnFunction
from skyhaul.runtime.undeclared import undeclared_files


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


def test_a_function_that_numba_caches_runs_a_second_time(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    (tmp_path / "own.py").write_text(
        "import numba\n@numba.njit(cache=True)\ndef twice(x):\n    return 2 * x"
    )
    code = "from skyhaul.runtime.own_code import OwnFunction; print(OwnFunction('own.py:twice')(4))"
    runs = [subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path) for _ in range(2)]
    assert runs == [b"8\n", b"8\n"]
    assert any(tmp_path.rglob("*.nbi"))


def own(tmp_path, body, **given):
    (tmp_path / "own.py").write_text(f"import random\nimport numpy as np\ndef f{body}")
    return OwnFunction(f"{tmp_path}/own.py:f", **given)


def test_options_reach_it_afresh_and_one_that_it_lacks_is_named(tmp_path):
    pop = own(tmp_path, "(items): return items.pop()", options={"items": [1, 2]})
    assert [pop(), pop()] == [2, 2]
    assert own(tmp_path, "(**all): return all", options={"a": 1})(offered=2) == {"a": 1}
    with pytest.raises(SkyhaulError, match=r"option 'dept'. Its parameters are: problem, depth"):
        own(tmp_path, "(problem, depth): pass", options={"dept": 1})


def test_a_generator_seeds_the_global_ones_for_that_call_alone(tmp_path):
    draw = own(tmp_path, "(rng): return rng.random(), np.random.rand(), random.random()")
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    first, again, other = (draw(rng=np.random.default_rng(seed)) for seed in (1, 1, 2))
    assert first == again
    assert len({*first, *other}) == 6
    assert first[0] == np.random.default_rng(1).random()
    assert random.random() == random.Random(0).random()
    assert np.random.rand() == np.random.RandomState(0).rand()  # noqa: NPY002


@pytest.mark.parametrize(
    ("reading", "files", "warned"),
    [
        ("np.loadtxt('data/w.txt')", [], True),
        ("__import__('pandas').read_csv('data/w.txt')", [], True),
        ("np.loadtxt('data/w.txt')", ["./data/w.txt"], False),
        ("np.loadtxt('data/w.txt')", ["data"], False),
        ("np.save('made.npy', 1), np.load('made.npy')", [], False),
        ("__import__('scipy.stats').stats.qmc.Sobol(2).random(4)", [], False),
    ],
)
def test_only_a_data_file_that_is_not_declared_is_warned_of(
    tmp_path, monkeypatch, reading, files, warned
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    (tmp_path / "data/w.txt").write_text("1")
    with undeclared_files() as warnings:
        function = own(tmp_path, f"(): return {reading}", files=files)
        function(), function()
    assert ["reads data/w.txt" in warning for warning in warnings] == ([True] if warned else [])


@pytest.mark.parametrize(
    "loading",
    ["W = np.loadtxt('w.txt')", "with open('w.txt') as file:\n    W = file.read()"],
)
def test_data_that_the_file_loads_is_charged_to_the_functions_that_use_it(
    tmp_path, monkeypatch, loading
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "w.txt").write_text("1")
    functions = "def helper(): return W\ndef solve(): return helper()\ndef metric(): return 1"
    (tmp_path / "own.py").write_text(f"import numpy as np\n{loading}\n{functions}")
    with undeclared_files() as warnings:
        OwnFunction("own.py:metric"), OwnFunction("own.py:solve")
    (warning,) = warnings
    assert "own.py:solve reads w.txt" in warning
