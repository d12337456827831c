"""A job: what it is told, how it is stored for another process, and what its script can ask."""

import gc
import json
import os
import pkgutil
import sqlite3
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from skyhaul.config.documents import Document
from skyhaul.config.fields import Topic
from skyhaul.config.plugins import PLACER, Plugin
from skyhaul.config.settings import Settings
from skyhaul.config.topics import restore
from skyhaul.errors import SkyhaulError
from skyhaul.files.atomic import write_text
from skyhaul.files.digests import fingerprint
from skyhaul.files.owned import OwnedFiles
from skyhaul.metrics.points import StoredPoint
from skyhaul.pipeline.reminders import keep_warnings
from skyhaul.runtime.undeclared import undeclared_files
from skyhaul.version import VERSION

# Jobs in one submission to a cluster. Its command line names them all, and has a limit.
GROUP_SIZE = 50
ERROR_MARK = "\nError: "  # in a job's log, before the cause


@dataclass
class Job:
    """A step on a batch of trials, or on a whole study. Its fields are plain JSON."""

    stage: str
    script: str
    key: str
    topics: list[Topic]
    selected: Document  # the settings of those topics, which are all that it can read
    options: Document  # whatever else its script is told
    files: dict[str, str]  # the fingerprint of each file of code or data
    folder: str  # the study's
    name: str = ""  # of its output, in that folder
    inputs: dict[str, list[str]] = field(default_factory=dict)
    needs: dict[str, int] = field(default_factory=dict)  # threads, memory, disk and minutes
    group: str | None = None  # of jobs that go to a cluster together
    span: tuple[int, int] = (0, 1)  # its first trial, and one past its last
    stored_points: list[Document] = field(default_factory=list)
    threads: int = 1  # that it was given
    remembers: bool = False  # its placements, for a later plan

    @property
    def output(self) -> Path:
        return Path(self.folder, self.name)

    @property
    def passed_on(self) -> dict[str, list[str]]:
        """The inputs of a job that follows it."""
        return self.inputs | {self.stage: [str(self.output)]}

    @property
    def key_file(self) -> Path:
        """Where an output that has no key in its path has it recorded."""
        return Path(self.folder, ".keys", f"{self.name}.key")

    @property
    def current(self) -> bool:
        if self.key in self.name:
            return self.output.exists()
        return self.key_file.is_file() and self.key_file.read_bytes() == self.key.encode()

    @property
    def owned(self) -> OwnedFiles:
        """The folder of a figure or a plan's file, where a user may keep files too."""
        record = {"figure": "draw_figures.files", "plan": "write_plan.files"}[self.stage]
        return OwnedFiles(self.output.parent, Path(self.folder, ".keys", record))

    @property
    def trials(self) -> range:
        return range(*self.span)

    @cached_property
    def settings(self) -> Settings:
        return restore(self.selected)

    @property
    def points(self) -> list[StoredPoint]:
        return [StoredPoint.of(each, restore(each["settings"])) for each in self.stored_points]

    @property
    def provenance(self) -> dict[str, str]:
        told = self.selected | self.options.get("recorded", {})
        settings = json.dumps(told, sort_keys=True, ensure_ascii=False)
        return {"settings": settings, "key": self.key, "skyhaul_version": VERSION}

    def read(self, stage: str) -> Any:
        """An earlier stage's dataset, for this job's trials."""
        from skyhaul import store  # Snakemake itself need not import xarray

        return store.read(Path(self.inputs[stage][0]), self.trials)

    def surface(self) -> Any:
        """None if the study has none. Loading it by name keeps its code out of such keys."""
        from skyhaul import store

        if not self.inputs["surface"]:
            return None
        dataset = store.read(Path(*self.inputs["surface"]))
        return pkgutil.resolve_name("skyhaul.surface.stage:surface_of")(dataset)

    def placer(self) -> Any:
        """None for hubs that are random or given."""
        if "layout" not in self.options:
            return None
        memory = Path(self.folder, ".placements", self.options["memory"])
        return pkgutil.resolve_name(PLACER)(
            self.settings,
            self.part("layout"),
            self.part("solver"),
            self.threads,
            memory if self.remembers else None,
        )

    def part(self, option: str) -> Any:
        """An option that names code: as text, or as a `Plugin` where that has options or files."""
        given = self.options[option]
        return Plugin.of(given) if isinstance(given, dict) else given

    def store(self, dataset: Any) -> None:
        from skyhaul import store

        self._require_unchanged()
        store.write(dataset, self.output, self.provenance)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """Where to write a figure or a plan's file, which then takes its place."""
        with TemporaryDirectory() as folder:
            yield (path := Path(folder, self.output.name))
            self.owned.add([path])

    def run(self, work: Callable[["Job"], None]) -> None:
        self._require_unchanged()
        self.key_file.unlink(missing_ok=True)  # so that a job which stops halfway leaves no claim
        with undeclared_files() as warnings:
            work(self)
        keep_warnings(self.folder, self.key, warnings)
        if self.key not in self.name:
            self._require_unchanged()
            write_text(self.key_file, self.key)

    def _require_unchanged(self) -> None:
        for path, known in self.files.items():
            if fingerprint(Path(path)) != known:
                raise SkyhaulError(f"{path} changed during the run. Run again.")


def save_jobs(jobs: Mapping[str, Document], table: Path) -> None:
    """By name, in a table from which another process can load just one."""
    with closing(sqlite3.connect(f"{table.as_uri()}?nolock=1", uri=True)) as file, file:
        file.execute("CREATE TABLE jobs (name PRIMARY KEY, job)")
        rows = ((os.fsencode(name), json.dumps(job)) for name, job in jobs.items())
        file.executemany("INSERT INTO jobs VALUES (?, ?)", rows)


def load_job(table: Path, name: str) -> Document | None:
    with closing(sqlite3.connect(f"{table.as_uri()}?immutable=1", uri=True)) as file:
        row = file.execute("SELECT job FROM jobs WHERE name = ?", [os.fsencode(name)]).fetchone()
    return row and json.loads(row[0])


def perform(work: Callable[[Job], None]) -> None:
    """Run a script's work, for the arguments TABLE OUTPUT LOG THREADS."""
    table, output, log, threads = sys.argv[1:]
    # A batch makes many small objects and no cycles. Collecting would add pauses to solvers' times.
    gc.freeze()
    gc.set_threshold(100_000)
    with Path(log).open("w") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    try:
        job = Job(**load_job(Path(table), output) or {})
        replace(job, threads=int(threads)).run(work)
    except Exception as error:
        sys.stdout.flush()
        traceback.print_exc()
        kind = "" if isinstance(error, SkyhaulError | OSError) else f"{type(error).__name__}: "
        sys.exit(f"{ERROR_MARK}{kind}{error}")
    print(f"Wrote {output}")
