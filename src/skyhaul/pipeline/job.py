"""The inside of a job: its task, its inputs, and what becomes of its result or its error."""

import gc
import os
import pkgutil
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xarray as xr

from skyhaul import files, store
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError
from skyhaul.pipeline.outputs import Outputs
from skyhaul.pipeline.tasks import Task, fingerprint
from skyhaul.pipeline.workflow import failures_file, thaw


@dataclass(frozen=True)
class Job:
    task: Task
    threads: int

    @property
    def settings(self) -> Settings:
        return self.task.step.settings

    def inputs(self) -> list[xr.Dataset]:
        """The earlier stages' results for this job's trials."""
        trials = self.task.trials
        return [store.read(path, trials) for path in self.task.inputs]

    def placer(self) -> Any:
        """The step's placement, if it has one, inside the search for the fewest hubs if asked."""
        match self.task.step.plugins:
            case [placement, *sizing, solver]:
                load_solver, fewest_hubs = map(pkgutil.resolve_name, sizing)
                return fewest_hubs(pkgutil.resolve_name(placement), load_solver(solver))
            case [placement]:
                return pkgutil.resolve_name(placement)
        return None

    def store(self, dataset: xr.Dataset) -> None:
        _require_unchanged(self.task)
        store.write(dataset, self.task.result, self.task.step.provenance)

    @contextmanager
    def folder(self) -> Iterator[Path]:
        """A scratch folder, whose files become the result once all are written."""
        with TemporaryDirectory() as scratch:
            yield Path(scratch)
            Outputs(self.task.result, self.task.ledger).replace_with(Path(scratch))


def perform(work: Callable[[Job], None]) -> None:
    """Run a script's work, for the arguments RESULT LOG THREADS."""
    result, log, threads = sys.argv[1:]
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")  # each file has one writer
    # A batch makes many small objects and no cycles. Collecting would add pauses to solvers' times.
    gc.freeze()
    gc.set_threshold(100_000)
    task = thaw().tasks[Path(result)]
    with Path(log).open("w") as file:
        os.dup2(file.fileno(), sys.stdout.fileno())  # what a solver prints goes to the log
    try:
        _require_unchanged(task)
        work(Job(task, int(threads)))
        if task.points:
            _require_unchanged(task)
            files.write_text(task.stamp, task.step.key)
    except Exception as error:
        traceback.print_exc(file=sys.stdout)
        with failures_file().open("a", encoding="utf-8") as failures:
            print(f"{_cause(error)}\n  (making {result}; log: {log})", file=failures)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    print(f"Wrote {result}")


def _cause(error: Exception) -> str:
    expected = isinstance(error, SkyhaulError | OSError)
    return f"Error: {error}" if expected else f"Error: {type(error).__name__}: {error}"


def _require_unchanged(task: Task) -> None:
    for path, known in task.step.files.items():
        if not path.is_file() or fingerprint(path.read_bytes()) != known:
            raise SkyhaulError(f"{path} changed during the run. Run again.")
