"""From studies to their jobs.

Each point of a study's sweep has jobs on batches of its trials (`batches`). The study's metrics,
figures and plan then gather those (`targets`). Points that agree on a step share its jobs.
"""

from functools import cache
from pathlib import Path

from skyhaul.channel.validity import model_warnings
from skyhaul.config.idle import idle_warnings
from skyhaul.config.studies import Point
from skyhaul.figures.catalogue import idle_labels
from skyhaul.pipeline.batches import add_batches
from skyhaul.pipeline.inputs import InputFiles
from skyhaul.pipeline.job import Job
from skyhaul.pipeline.keys import Keys
from skyhaul.pipeline.reminders import kept_warnings
from skyhaul.pipeline.site_counts import layout_warnings
from skyhaul.pipeline.study_jobs import StudyJobs
from skyhaul.pipeline.targets import (
    add_figures,
    add_metrics,
    add_own_figures,
    add_plan,
    add_published,
    add_tables,
)


class Graph:
    """The jobs of a run. `software` stands for their packages, if those are not this process's."""

    def __init__(self, software: str = "") -> None:
        self.jobs: dict[str, Job] = {}  # by output
        self.targets: dict[str, dict[str, list[str]]] = {}  # outputs by study, then by stage
        self.notes: list[str] = []  # for the user, on the files that were read
        self.warnings: dict[str, list[str]] = {}  # by study
        self._keys = Keys(software)
        self._read_once = cache(InputFiles.read)

    def add_study(self, folder: Path, points: list[Point], figures: bool = True) -> None:
        """Add its jobs. Read the files that it names, and refuse it if it is too large."""
        study = StudyJobs(folder, self.jobs, self._keys, group=f"study_{len(self.targets) + 1}")
        settings = [point.settings for point in points]
        files = [self._read_once(*InputFiles.named_in(each)) for each in settings]
        unused_settings = idle_warnings(settings)

        batches = [add_batches(study, *each) for each in zip(settings, files, strict=True)]
        metrics = add_metrics(study, points, batches)
        if settings[0].published:
            add_published(study, points, batches, metrics)
        unused_labels = []
        if figures:
            unused_labels = idle_labels(points)
            add_tables(study, points, metrics)
            add_figures(study, points, batches[0], metrics)
            add_own_figures(study, points, metrics)
        add_plan(study, points[0], batches[0], metrics, files[0], unused_settings)

        self.targets[folder.name] = study.targets
        self.notes = _distinct([self.notes, *(each.notes for each in files)])
        by_point = [*map(model_warnings, settings), *map(layout_warnings, settings)]
        self.warnings[folder.name] = _distinct([unused_settings, unused_labels, *by_point])

    def job_warnings(self) -> list[str]:
        """Those that its jobs have given, in this run or in the one that made their results."""
        return kept_warnings((job.folder, job.key) for job in self.jobs.values())


def _distinct(lists: list[list[str]]) -> list[str]:
    return list(dict.fromkeys(line for lines in lists for line in lines))
