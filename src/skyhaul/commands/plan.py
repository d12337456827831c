"""`skyhaul plan`: a one-trial study in a hidden folder, whose plan is then copied out."""

import fcntl
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import yaml

from skyhaul.commands.launcher import snakemake, workflow_root
from skyhaul.config.documents import Document, assign, merge
from skyhaul.config.plugins import own_file
from skyhaul.config.settings import Settings
from skyhaul.config.studies import validate
from skyhaul.errors import SkyhaulError
from skyhaul.files import require_writable, write_text
from skyhaul.pipeline.graph import plan_run
from skyhaul.pipeline.outputs import Outputs

_DEFAULTS = {
    "hubs": {"layout": "optimized"},
    "limits": {"backhaul_mbps": None},
    "solvers": ["exact"],
    "figures": {"formats": ["png"]},
}
# The hidden folder has a lock of its own, which a killed run cannot leave behind.
_FLAGS = ["plan", "--cores", "all", "--nolock", "--rerun-incomplete", "--quiet", "all"]


def plan(file: str, out: Path, assignments: Sequence[str]) -> None:
    settings = validate(Settings, merge(assign(_DEFAULTS, assignments), {"sites": {"file": file}}))
    if settings.trials > 1:
        raise SkyhaulError("trials: a plan is one trial. For another draw, set seed.")
    # Faults in the input show now, before anything is written.
    run = plan_run({"defaults": settings.model_dump(mode="json")}, workflow_root() / "scripts")
    out = out.expanduser()
    work = out / ".skyhaul"
    require_writable(work, "--out")
    inputs = [Path(name).expanduser() for name in (file, settings.hubs.file) if name]
    outputs = Outputs(out, work / "written", inputs)
    outputs.require_free(_names(settings))
    print(*run.notes, *run.warnings["default"], sep="\n", file=sys.stderr)

    work.mkdir(parents=True, exist_ok=True)
    with (work / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SkyhaulError(f"Another plan is being made in {out}.") from None
        study = {"studies": {"plan": _from_anywhere(settings)}}
        write_text(work / "config.yaml", yaml.safe_dump(study))
        _run_workflow(work, lock.fileno())
        names = outputs.replace_with(work / "results" / "plan" / "plan")
    print(f"\n{(out / 'plan.txt').read_text(encoding='utf-8')}In {out}: {', '.join(names)}")


def _names(settings: Settings) -> list[str]:
    formats = {"png", *settings.figures.formats}
    figures = [f"{stem}.{suffix}" for stem in ("map", "sizing") for suffix in sorted(formats)]
    return ["sites.csv", "hubs.csv", "summary.csv", "plan.geojson", "plan.txt", *figures]


def _from_anywhere(settings: Settings) -> Document:
    """The settings with absolute paths, as the workflow runs in another folder."""
    document = settings.model_dump(mode="json", exclude={"published"})
    for section in (document["sites"], document["hubs"]):
        section["file"] = section["file"] and str(Path(section["file"]).expanduser().absolute())
    solvers = settings.solvers
    return document | {"solvers": [str(Path(s).absolute()) if own_file(s) else s for s in solvers]}


def _run_workflow(work: Path, lock: int) -> None:
    """Snakemake inherits the lock, in case it outlives this process."""
    # A profile that the user keeps for studies, such as a cluster's, is not meant for a plan.
    environment = {key: value for key, value in os.environ.items() if key != "SNAKEMAKE_PROFILE"}
    # Progress and the causes of errors come on standard error.
    command, silence = snakemake(_FLAGS), subprocess.DEVNULL
    if subprocess.call(command, cwd=work, env=environment, stdout=silence, pass_fds=[lock]):
        sys.exit(f"No plan was written. The logs are under {work}.")
