"""Running a plan's stages, for the public functions and the commands alike."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from skyhaul.config.documents import Document
from skyhaul.errors import SkyhaulError
from skyhaul.pipeline import direct
from skyhaul.pipeline.graph import Graph
from skyhaul.pipeline.job import Job
from skyhaul.planning.again.news import News
from skyhaul.planning.again.start import start_from
from skyhaul.planning.defaults import plan_settings
from skyhaul.planning.plan import Plan as Contents
from skyhaul.planning.record import Origin, Record
from skyhaul.planning.stage import load_plan
from skyhaul.planning.trial import PlannedTrial
from skyhaul.runtime.machine import available_cores, settle_caches

# Threads take turns to make and to draw plans. Matplotlib's settings, NumPy's global stream and
# the import of users' own code all belong to the whole process, and a plan uses every core anyway.
ONE_AT_A_TIME = threading.RLock()


class Work(NamedTuple):
    """A plan whose input has been read and checked, and whose stages have yet to run."""

    graph: Graph
    origin: Origin
    inputs: list[Path]  # the user's own files, which the plan must not replace
    reading_notes: list[str]

    @classmethod
    def afresh(cls, given: Document, cache: Path) -> "Work":
        graph = direct.plan_graph(plan_settings(given), cache)
        return cls(graph, Origin(given), _data_files(graph), graph.notes)

    @classmethod
    def following(cls, earlier: Record, news: News, scratch: Path, cache: Path) -> "Work":
        start = start_from(earlier, news, scratch)
        graph = direct.plan_graph(start.settings, cache)
        inputs = [*start.inputs, *_data_files(graph)]
        if earlier.folder:  # the crews still work from that plan
            inputs.append(earlier.folder / "plan.txt")
        return cls(graph, start.origin, inputs, start.reading_notes)

    @property
    def file_names(self) -> list[str]:
        return [job.output.name for job in self.graph.jobs.values() if job.stage == "plan"]

    def finish(self, cores: int | None) -> Contents:
        """Run whatever stages are not in the cache."""
        job = self._job("plan")
        direct.make(self.graph, job, _threads(cores))
        metrics = Path(*job.inputs["metrics"])
        return load_plan(job.points[0], metrics, job.options["warnings"], self.origin)

    def associate(self, cores: int | None) -> PlannedTrial:
        """Run only the stages that decide the links, and so none of the conditions."""
        direct.make(self.graph, self._job("holds"), _threads(cores))
        return PlannedTrial.load(self._job("plan").points[0])

    def _job(self, stage: str) -> Job:
        return next(job for job in self.graph.jobs.values() if job.stage == stage)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """For one plan's passing files, whose paths would mean nothing in an error."""
    settle_caches()
    with ONE_AT_A_TIME, TemporaryDirectory() as name:
        try:
            yield Path(name)
        except SkyhaulError as error:
            message = str(error).replace(f"{name}/DataFrame", "the DataFrame")
            for table in ("sites", "hubs", "candidates"):
                message = message.replace(f"{name}/{table}.csv", f"the earlier plan's {table}")
            raise SkyhaulError(message) from error.__cause__


def _data_files(graph: Graph) -> list[Path]:
    paths = {path for job in graph.jobs.values() for path in job.files}
    return [Path(path).absolute() for path in paths if not path.endswith(".py")]


def _threads(cores: int | None) -> int:
    if cores is not None and not (isinstance(cores, Integral) and cores >= 1):
        raise SkyhaulError(f"cores should be a number from 1, or None for all, not {cores!r}.")
    return cores or available_cores()
