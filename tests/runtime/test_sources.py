from itertools import count

import pytest

from skyhaul.runtime import sources

OWN = {
    "own.py": "import numpy, near\ndef solve():\n    from parts import deep",
    "near.py": "import own",
    "parts/__init__.py": "",
    "parts/deep.py": "from .deeper import x",
    "parts/deeper.py": "x = 1",
    "unused.py": "",
}


@pytest.fixture
def digest(tmp_path):
    """What is hashed of a user's files, after some edits. Each call writes to a new folder."""
    folders = count()

    def of(edits):
        folder = tmp_path / str(next(folders))
        (folder / "parts").mkdir(parents=True)
        for name, text in (OWN | edits).items():
            (folder / name).write_bytes(text.encode())
        return sorted(
            sources.Source.read(path).text for path in sources.closure([folder / "own.py"])
        )

    return of


def used_by(module):
    return {path.stem for path in sources.closure([sources.module_file(module)])}


@pytest.mark.parametrize("name", OWN)
def test_an_edit_changes_the_digest_only_if_the_file_is_used(digest, name):
    assert (digest({name: OWN[name] + "\n# edited"}) == digest({})) == (name == "unused.py")


def test_neither_folder_nor_line_endings_matter(digest):
    assert digest({"own.py": OWN["own.py"].replace("\n", "\r\n")}) == digest({})


def test_a_solver_depends_on_its_own_code_and_no_other_solvers():
    assert {"maximising", "search", "milp", "problem"} <= used_by(
        "skyhaul.association.solvers.exact"
    )
    assert not {"maximising", "milp", "settings"} & used_by("skyhaul.association.solvers.dm2s")


def test_other_packages_are_not_followed():
    assert sources.module_file("numpy") is None
    assert sources.module_file("skyhaul.absent") is None
