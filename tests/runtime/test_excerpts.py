import pytest

from skyhaul.runtime.excerpts import excerpt, may_take

FILE = '''"""A method and a metric."""
import numpy as np
SCALE = 2
POWER_W = 500
def helper(x):
    return SCALE * x
def solve(problem):
    return helper(np.zeros(3))
def metric(trial):
    return POWER_W
'''


@pytest.fixture
def changes(tmp_path):
    def of(before, after):
        texts = []
        for text in (before, after):
            (tmp_path / "own.py").write_text(text)
            texts.append(excerpt(tmp_path / "own.py", "solve").text)
        return texts[0] != texts[1]

    (tmp_path / "neighbour.py").write_text("")
    return of


@pytest.mark.parametrize(
    "edited",
    [
        FILE.replace("500", "600"),
        FILE.replace("return POWER_W", "return 2 * POWER_W"),
        FILE.replace("A method", "Our method").replace("SCALE * x", "SCALE*x  # a comment"),
        FILE + "import matplotlib.pyplot as plt\ndef draw(study):\n    return plt.figure()",
        FILE + "if __name__ == '__main__':\n    print(metric(None))",
    ],
)
def test_an_edit_that_a_function_cannot_see_leaves_its_excerpt(changes, edited):
    assert not changes(FILE, edited)


@pytest.mark.parametrize(
    "edited",
    [
        FILE.replace("zeros", "ones"),
        FILE.replace("SCALE * x", "SCALE + x"),
        FILE.replace("SCALE = 2", "SCALE = 3"),
        FILE.replace("import numpy as np", "import cupy as np"),
        FILE + "SCALE += 1",
        FILE + "helper = metric",
        FILE + "np.seterr(all='raise')",
        FILE + "unused = np.seterr(all='raise')",
        FILE + "def unused(old=np.seterr(all='raise')): pass",
        FILE + "@register\ndef unused(): pass",
        FILE + "class Unused(Registered): pass",
        FILE + "import neighbour",
        FILE + "from numpy import *",
    ],
)
def test_an_edit_that_it_may_see_changes_it(changes, edited):
    assert changes(FILE, edited)


@pytest.mark.parametrize(
    "call", ["globals()['metric']", "eval('metric')", "getattr(sys.modules[__name__], 'metric')"]
)
def test_a_function_that_finds_others_by_text_rests_on_the_whole_file(changes, call):
    text = FILE.replace("return helper", f"return {call}")
    assert changes(text, text.replace("500", "600"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("def place(xy, demand, count): pass", False),
        ("def place(xy, demand, count, **others): pass", False),
        ("def place(xy, demand, count, *, settings): pass", True),
        ("@wrapped\ndef place(xy, demand, count): pass", True),
        ("from elsewhere import place", True),
        ("def place(xy): pass\nfrom elsewhere import place", True),
        ("def place(xy): pass\nplace = wrapped(place)", True),
    ],
)
def test_a_parameter_is_ruled_out_only_where_the_file_shows_it(tmp_path, text, expected):
    (tmp_path / "own.py").write_text(text)
    assert may_take(tmp_path / "own.py", "place", "settings") == expected
