"""Turning a study's steps into jobs: each gets an output, its resources and a group.

The jobs of one group go to a cluster as one submission.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from skyhaul.config.documents import Document
from skyhaul.errors import SkyhaulError
from skyhaul.pipeline.job import GROUP_SIZE, Job
from skyhaul.pipeline.keys import Keys, Step
from skyhaul.pipeline.sizes import Cost
from skyhaul.pipeline.stages import STAGES

MAX_JOBS = 50_000


class StudyJobs:
    """Adds one study's jobs to those of the run. Its points share the jobs that have one key."""

    def __init__(self, folder: Path, jobs: dict[str, Job], keys: Keys, group: str) -> None:
        self.step = keys.step
        self.targets: dict[str, list[str]] = {}  # the outputs that are made unasked, by stage
        self._folder, self._jobs, self._group = folder, jobs, group
        self._jobs_on_deployment = Counter[str]()

    def add_batch(
        self, step: Step, inputs: dict[str, list[str]], cost: Cost, trials: range = range(1)
    ) -> Job:
        """A job on some trials, whose output has its key in its path."""
        batch = f"{trials[0]:07}-{trials[-1]:07}"
        name = STAGES[step.stage].path.format(key=step.key, batch=batch, **step.options)
        output = str(self._folder / name)
        if output in self._jobs:
            return self._jobs[output]
        job = self._add(step, name, inputs, cost, trials)
        job.group = self._batch_group(inputs.get("deployment", [output])[0])
        return job

    def add_target(
        self,
        step: Step,
        inputs: Mapping[str, Sequence[Job]],
        cost: Cost,
        stored_points: list[Document],
        *,
        wanted: bool = True,
        **wildcards: str,
    ) -> Job:
        """A job on the whole study, whose output has a fixed name.

        Unless it is `wanted`, it runs only when the user asks for its output.
        """
        name = STAGES[step.stage].path.format(**wildcards)
        paths = {kind: list(dict.fromkeys(outputs(jobs))) for kind, jobs in inputs.items()}
        job = self._add(step, name, paths, cost, range(1))
        job.stored_points = stored_points
        # Snakemake goes through all of a group's inputs each time that one of them is made.
        if sum(map(len, paths.values())) <= GROUP_SIZE:
            job.group = self._group
        targets = self.targets.setdefault(step.stage, [])
        if wanted:
            targets.append(str(job.output))
        return job

    def _add(
        self, step: Step, name: str, inputs: dict[str, list[str]], cost: Cost, trials: range
    ) -> Job:
        if len(self._jobs) >= MAX_JOBS:
            raise SkyhaulError(
                f"the run needs more than the limit of {MAX_JOBS:,} jobs."
                " Use fewer trials or sweep values, or a larger batch_size."
            )
        job = Job(
            **step._asdict(),
            folder=str(self._folder),
            name=name,
            inputs=inputs,
            needs=cost.of(trials),
            span=(trials.start, trials.stop),
        )
        self._jobs[str(job.output)] = job
        return job

    def _batch_group(self, deployment: str) -> str:
        """The jobs on one deployment go to a cluster together, `GROUP_SIZE` at a time."""
        full_groups = self._jobs_on_deployment[deployment] // GROUP_SIZE
        self._jobs_on_deployment[deployment] += 1
        return f"batch_{full_groups}" if full_groups else "batch"


def outputs(jobs: Iterable[Job]) -> list[str]:
    return [str(job.output) for job in jobs]
