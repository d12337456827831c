"""Every command, config and program in the manual runs as it is written.

Each page runs from top to bottom, in a folder of its own that `skyhaul init` made. A block whose
first line is a comment with a file's name is saved under that name. Blocks of `text` are not run.
"""

import re
import shlex
from pathlib import Path

import pytest
from projects import CLONE, execute, skyhaul
from studies import run_study, summary_of

from skyhaul.commands.main import main
from skyhaul.config import documents
from skyhaul.config.studies import expand

PAGES = [CLONE / "README.md", *sorted(CLONE.glob("docs/*.md"))]
# `.ci/run` is started by these, and runs them.
RUN_BY_CI = ("make", ".ci/run")


def blocks_of(page):
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.S | re.M)
    return [(language, text) for language, text in blocks if language not in ("text", "mermaid")]


def run_commands(text):
    for line in text.replace("\\\n", " ").splitlines():
        match shlex.split(line, comments=True):
            case ["snakemake", *flags] | ["skyhaul", "run", *flags]:
                done = execute(skyhaul("run", *flags), Path.cwd())
                assert done.returncode == 0, done.stdout
            case ["skyhaul", *arguments]:
                main(arguments)  # in this process, which spares its imports
            case [program, *_]:
                assert program in RUN_BY_CI, f"nothing runs `{line}`"


def run_config(text):
    """A few trials of each study. A block that is no whole config holds one study's settings."""
    document = documents.parse(text, "the manual")
    if "studies" not in document:
        document = {"studies": {"example": document}}
    expand(document)
    for name, study in document["studies"].items():
        study = documents.merge(document.get("defaults", {}), study)
        study["trials"] = min(study.get("trials", 1), 3)
        assert len(summary_of(run_study(Path("configs", name), study)))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page)], ids=lambda p: p.name)
def test_a_page_runs_as_written(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    main(["init"])
    names = {}
    for language, text in blocks_of(page):
        if saved_as := re.match(r"# ([\w/.-]+\.\w+)\n", text):
            Path(saved_as[1]).write_text(text if language != "csv" else text[saved_as.end() :])
        elif language == "python":
            exec(text, names)
        elif language == "yaml":
            run_config(text)
        else:
            assert language == "sh", f"nothing runs a block of '{language}'"
            run_commands(text)
