"""What the Snakefile calls: freezing a run, and telling Snakemake about its tasks."""

import json
import os
import pickle
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any

from skyhaul import files
from skyhaul.config.documents import Document, gather
from skyhaul.errors import SkyhaulError
from skyhaul.pipeline import CONFIG_VARIABLE, RUN_VARIABLE
from skyhaul.pipeline.outputs import Outputs, visible_names
from skyhaul.pipeline.tasks import RESULTS, Run, Task, fingerprint

_STATE = Path(".snakemake", "skyhaul")


def freeze(config_files: Sequence[Path], overrides: Document, scripts: Path) -> Run:
    """Work out the run and store it. Jobs read that, so later edits of the config are harmless."""
    from skyhaul.pipeline.graph import plan_run  # slow to import, and jobs never need it

    usual = [path for path in [Path("config.yaml")] if path.exists()]
    config_files = [*config_files, *map(Path, json.loads(os.environ.pop(CONFIG_VARIABLE, "[]")))]
    if any(Path(".snakemake", "locks").glob("*")):
        print("A run holds the lock here. If it was killed, use `skyhaul resume`.", file=sys.stderr)
    try:
        if not (usual or config_files or overrides):
            raise SkyhaulError("There is no config.yaml here. `skyhaul init` writes one.")
        run = plan_run(gather([*usual, *config_files], overrides), scripts)
        for study in run.studies:
            files.require_writable(run.output_dir / study, "output_dir")
        files.require_writable(_STATE, "the working directory")
    except SkyhaulError as error:
        sys.exit(f"Error: {error}")
    for task in run.tasks.values():
        if task.points:
            _request(task)
    identity = [scripts, *((path, task.step.key) for path, task in run.tasks.items())]
    path = _STATE / "runs" / fingerprint(ascii(identity).encode())
    with files.atomically(path) as scratch:
        scratch.write_bytes(pickle.dumps(run))
    os.environ[RUN_VARIABLE] = str(path)
    return run


def thaw() -> Run:
    return pickle.loads(Path(os.environ[RUN_VARIABLE]).read_bytes())


def default_targets(run: Run) -> list[Path]:
    """Each study's results, and any batch that has gone missing from a finished study."""
    wanted = [task for task in run.tasks.values() if task.points and task.step.rule != "write_plan"]
    finished = [task for task in wanted if task.step.rule == "compute_metrics" and task.current]
    batches = (path for task in finished for point in task.points for path in point.files())
    return [task.result for task in wanted] + [path for path in batches if not path.exists()]


def protect_files(run: Run, outputs: Iterable[str]) -> None:
    """Snakemake empties a folder before it is remade, so refuse if the user has anything there."""
    inputs = [*{path for task in run.tasks.values() for path in task.step.files}]
    for task in (run.tasks.get(Path(output)) for output in outputs):
        if task and task.result.is_dir():
            try:
                Outputs(task.result, task.ledger, inputs).require_free(visible_names(task.result))
            except SkyhaulError as error:
                sys.exit(f"Error: {error}")


def failures_file() -> Path:
    """Where the jobs of this run leave their errors, for the terminal."""
    return Path(os.environ[RUN_VARIABLE]).with_suffix(".errors")


def _request(task: Task) -> None:
    """Make a result with a fixed name out of date, exactly when its stamp holds another key.

    Snakemake's own record of parameters is lost with its folder, but it always compares an
    input's age. So such a task has one more input, which is either ancient or new.
    """
    if task.current:
        files.write_text(_request_file(task), task.step.key)
        os.utime(_request_file(task), (0, 0))
        return
    files.write_text(_request_file(task), os.urandom(8).hex())
    if task.stamp.exists() and task.stamp.stat().st_mtime >= _request_file(task).stat().st_mtime:
        os.utime(task.stamp, (1, 1))  # from a clock that is ahead; Snakemake reads 0 as no time


def _request_file(task: Task) -> Path:
    return _STATE / "requests" / fingerprint(bytes(task.result))


def _reported_study(task: Task) -> str:
    """Only a report asks for this, and Snakemake would fill one from whatever files there are."""
    study = task.result.parent.name
    if not task.current:
        sys.exit(f"Error: the study {study} is out of date. Run it, and then make the report.")
    return study


class RuleJobs:
    """A rule's paths, and functions from its wildcards to the facts about a job."""

    def __init__(self, name: str, run: Run, scripts: Path) -> None:
        self._run, study = run, run.output_dir / "{study}"
        self.result = str(study / RESULTS[name])
        self.log = str(study / "logs" / Path(RESULTS[name]).with_suffix(".log"))
        self.stamp = str(study / ".keys" / name)
        # Snakemake does not track paths, so moving the installation reruns nothing.
        self.params = {"python": Path(sys.executable), "script": scripts / f"{name}.py"}
        self.key = self._fact(lambda task: task.step.key)
        self.category = self._fact(_reported_study)
        self.threads = self._fact(attrgetter("needs.threads"))
        self.resources = {key: self._resource(key) for key in ("mem_mb", "runtime", "disk_mb")}
        self.inputs = self._fact(lambda t: t.inputs + [_request_file(t)] * bool(t.points))

    def _fact(self, of: Callable[[Task], Any]) -> Callable[[Mapping[str, str]], Any]:
        return lambda wildcards: of(self._run.tasks[Path(self.result.format(**wildcards))])

    def _resource(self, key: str) -> Callable[[Mapping[str, str], int], int]:
        need = self._fact(attrgetter(f"needs.{key}"))
        return lambda wildcards, attempt: need(wildcards) * attempt
