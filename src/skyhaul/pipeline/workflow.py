"""What the rules ask about a run."""

import atexit
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skyhaul.config.documents import Document
from skyhaul.config.studies import expand
from skyhaul.errors import SkyhaulError
from skyhaul.files.atomic import require_writable, write_text
from skyhaul.files.digests import fingerprint
from skyhaul.pipeline.job import Job, load_job, save_jobs
from skyhaul.pipeline.stages import STAGES

if TYPE_CHECKING:
    from skyhaul.pipeline.graph import Graph

STATE = Path(".snakemake", "skyhaul")
_ALWAYS_NEW = STATE / "now"
_INDEX = ""  # the row that lists the others
_LOADS = count()  # another workflow may take ours as a module more than once

OfJob = Callable[..., Any]  # from a job's wildcards


class Run:
    """The main process works out every job, and stores them. Any other loads just its own.

    So a config that is edited during a run changes none of its results.
    """

    def __init__(self) -> None:
        self.variable = f"SKYHAUL_RUN_{next(_LOADS)}"  # tells a cluster job where they are stored
        self.jobs: dict[str, Job] = {}
        self.targets: dict[str, dict[str, list[str]]] = {}
        self._load = cache(load_job)

    def prepare(self, config: Document, conda: Path | None, dry: bool, outlived: bool) -> "Graph":
        """`conda` is the jobs' environment, if they have one. Jobs may outlive this process."""
        from skyhaul.pipeline.graph import Graph  # slow to import, and a cluster job never needs it

        output_dir, studies = expand(config)
        graph = Graph(software=fingerprint(conda) if conda else "")
        for name, points in studies.items():
            require_writable(folder := Path(output_dir, name).expanduser(), "output_dir")
            try:
                graph.add_study(folder, points)
            except SkyhaulError as error:
                raise SkyhaulError(
                    f"Study {name}: {error}" if len(studies) > 1 else error
                ) from None
        self.jobs, self.targets = graph.jobs, graph.targets
        require_writable(STATE, "the working directory")
        write_text(_ALWAYS_NEW, os.urandom(8).hex())
        scratch = Path(tempfile.mkdtemp(prefix="run-", dir=STATE)).absolute()
        if dry or not outlived:
            atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        if not dry:
            rows = {output: vars(job) for output, job in self.jobs.items()}
            save_jobs(rows | {_INDEX: self.outputs_by_folder()}, scratch / "jobs")
        os.environ[self.variable] = json.dumps([str(folder.parent), str(scratch / "jobs")])
        return graph

    @property
    def output_dir(self) -> Path:
        return Path(json.loads(os.environ[self.variable])[0])

    @property
    def table(self) -> Path:
        return Path(json.loads(os.environ[self.variable])[1])

    def job(self, stage: str, wildcards: Mapping[str, str]) -> Job:
        output = str(self.output_dir / wildcards["study"] / STAGES[stage].path.format(**wildcards))
        if output in self.jobs:
            return self.jobs[output]
        if not self.jobs and (stored := self._load(self.table, output)):
            return Job(**stored)
        known = self.targets.get(wildcards["study"], {}).get(stage, [])
        choices = ", ".join(Path(path).name for path in known)
        hint = (
            f" Choose from: {choices}." if choices else f" Its studies: {', '.join(self.targets)}."
        )
        sys.exit(f"Error: this config does not make {output}.{hint}")

    def input_of(self, stage: str, name: str) -> OfJob:
        return lambda wildcards: self.job(stage, wildcards).inputs[name]

    def settings_of(self, stage: str) -> OfJob:
        """All that the job can read. As text, since Snakemake ignores the order of parameters."""
        return lambda wildcards: json.dumps(self.job(stage, wildcards).selected, sort_keys=True)

    def threads_of(self, stage: str) -> OfJob:
        return lambda wildcards: self.job(stage, wildcards).needs["threads"]

    def resources_of(self, stage: str) -> dict[str, OfJob]:
        def resource(name: str) -> OfJob:
            return lambda wildcards, attempt: self.job(stage, wildcards).needs[name] * attempt

        return {name: resource(name) for name in ("mem_mb", "disk_mb", "runtime")}

    def changes_to(self, stage: str, ancient: Callable[[str], str]) -> OfJob:
        """An input that is new exactly when an output with a fixed name is of another key.

        Snakemake's own record of parameters is lost with its folder, but it always compares ages.
        """

        def changes(wildcards: Mapping[str, str]) -> str:
            if (job := self.job(stage, wildcards)).current:
                return ancient(str(_ALWAYS_NEW))
            with suppress(OSError):  # there is no key yet
                if job.key_file.stat().st_mtime >= _ALWAYS_NEW.stat().st_mtime:
                    os.utime(job.key_file, (1, 1))  # a clock was ahead; Snakemake reads 0 as none
            return str(_ALWAYS_NEW)

        return changes

    def reported_study(self, stage: str) -> OfJob:
        """Only a report asks for this. Snakemake would fill one from any files that it found."""

        def study(wildcards: Mapping[str, str]) -> str:
            if not self.job(stage, wildcards).current:
                name = wildcards["study"]
                sys.exit(f"Error: the study {name} is out of date. Run it, then make the report.")
            return wildcards["study"]

        return study

    def outputs(self, *stages: str) -> list[str]:
        return [path for own in self.targets.values() for s in stages for path in own.get(s, [])]

    def outputs_by_folder(self) -> dict[str, list[str]]:
        """Of every job, by its study's folder."""
        outputs: dict[str, list[str]] = {}
        for output, job in self.jobs.items():
            outputs.setdefault(job.folder, []).append(output)
        return outputs or self._load(self.table, _INDEX) or {}

    def lost_batches(self) -> list[str]:
        """Those missing from a finished study, which Snakemake would not remake by itself."""
        lost = set()
        for job in map(self.jobs.__getitem__, self.outputs("metrics")):
            if job.current:
                batches = {path for paths in job.inputs.values() for path in paths}
                earlier = (self.jobs[batch].inputs.values() for batch in batches)
                batches |= {path for inputs in earlier for paths in inputs for path in paths}
                lost |= {path for path in batches if not Path(path).exists()}
        return sorted(lost)

    def protect(self, outputs: Iterable[str]) -> None:
        """Snakemake removes an output before its job, so stop if one is the user's work."""
        for job in map(self.jobs.get, outputs):
            if job and job.stage in ("figure", "plan"):
                try:
                    job.owned.require_free([job.output.name])
                except SkyhaulError as error:
                    sys.exit(f"Error: {error}")
