"""From studies to their jobs."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from skyhaul.channel.stage import kept_hubs
from skyhaul.channel.validity import model_warnings
from skyhaul.config.documents import Document, merge
from skyhaul.config.fields import Topic
from skyhaul.config.idle import idle_warnings
from skyhaul.config.plugins import PLACEMENTS, PLACER, own_file, solver_name, solver_reference
from skyhaul.config.settings import Settings
from skyhaul.config.studies import Point
from skyhaul.config.topics import select
from skyhaul.errors import SkyhaulError
from skyhaul.figures.catalogue import FORMATS, figures_for
from skyhaul.files.digests import digest
from skyhaul.metrics.points import PUBLISHED_FILES
from skyhaul.pipeline import sizes
from skyhaul.pipeline.inputs import InputFiles, surface_files
from skyhaul.pipeline.job import GROUP_SIZE, Job
from skyhaul.pipeline.keys import sources_of
from skyhaul.pipeline.stages import STAGES, hub_topics, script_of
from skyhaul.planning.names import file_names

MAX_JOBS = 50_000

# A point's jobs, in order of trial: by stage, or by the name of a solver after a colon.
Batches = dict[str, list[Job]]


class Graph:
    """The jobs of a run, by output. The points of a study share the jobs that have one key."""

    def __init__(self, software: str = "") -> None:
        self.jobs: dict[str, Job] = {}
        self.targets: dict[str, dict[str, list[str]]] = {}  # by study, then by stage
        self.notes: dict[str, None] = {}  # for the user, on the files that were read
        self.warnings: dict[str, list[str]] = {}  # by study
        self._sources, self._read = cache(partial(sources_of, software)), cache(InputFiles.read)

    def add_study(self, folder: Path, points: list[Point], figures: bool = True) -> None:
        """Read the files that it names, and refuse it if it is too large."""
        self._folder, self._group_sizes, self.targets[folder.name] = folder, Counter[str](), {}
        settings = [point.settings for point in points]
        idle, of_models = idle_warnings(settings), map(model_warnings, settings)
        self.warnings[folder.name] = [*idle, *{line: 0 for each in of_models for line in each}]
        batches = list(map(self._batches, settings))
        metrics = self._metrics(points, batches)
        if figures:
            self._figures(points, batches[0], metrics)
        self._plan(points[0], batches[0], metrics, idle)

    def _batches(self, settings: Settings) -> Batches:
        files = self._read(*InputFiles.named_in(settings))
        self.notes |= dict.fromkeys(files.notes)
        size, surface = sizes.estimate(settings, files), []
        if settings.surface.files:
            step = self._step("surface", settings, data=[*files.paths, *surface_files(settings)])
            surface = [self._add(step, {}, sizes.SURFACE)]

        step, cost = (
            self._deployment(settings, surface, files.paths),
            sizes.deploying(size, settings),
        )
        parts = _split(range(settings.trials), sizes.batch_size(size, settings, cost))
        deployments = [self._add(step, {"surface": _paths(surface)}, cost, part) for part in parts]

        keep = kept_hubs(size.sites, size.hubs, settings)
        step = self._step("channel", settings, [step], plugins=_own_channel(settings), keep=keep)
        cost = sizes.propagating(size, keep)
        channels = [self._add(step, job.passed_on, cost, job.trials) for job in deployments]

        batches = {"surface": surface, "deployment": deployments, "channel": channels}
        for solver in (*settings.solvers, *[None] * settings.lp_bound):
            name = f":{solver_name(solver)}" if solver else "lp_bound"
            batches[name] = self._association(settings, size, channels, solver)
        return {name: jobs for name, jobs in batches.items() if jobs}

    def _deployment(self, settings: Settings, surface: list[Job], data: list[Path]) -> Job:
        hubs, topics = settings.hubs, hub_topics(settings.hubs)
        step = partial(self._step, "deployment", settings, surface, data=data)
        channel = _own_channel(settings) * (Topic.PATH_LOSS in topics)
        if not hubs.placed:
            return step(topics=topics, plugins=channel)
        layout = PLACEMENTS.get(hubs.layout, hubs.layout)
        solver = solver_reference(settings.solvers[0]) if Topic.SOLVING in topics else None
        placing = [PLACER, layout, *channel]
        # A plan remembers its placements, which serve any target and any solver.
        aimless = {"hubs": {"target_share": None}}
        memory = step(topics=topics - {Topic.SOLVING, Topic.STRESS}, plugins=placing, but=aimless)
        told: Document = {"layout": layout, "solver": solver, "memory": memory.key}
        return step(topics=topics, plugins=[*placing, *filter(None, [solver])], **told)

    def _association(
        self, settings: Settings, size: sizes.Size, channels: list[Job], solver: str | None
    ) -> list[Job]:
        """One solver's, or the LP bound. A slow solver takes each batch in parts."""
        if solver:
            told: Document = {"solver": solver_name(solver), "recorded": {"solvers": [solver]}}
            code = solver_reference(solver)
            step = self._step("association", settings, channels[:1], [code], code=code, **told)
        else:
            step = self._step("lp_bound", settings, channels[:1])
        cost = sizes.solving(size, channels[0].options["keep"], settings, solver)
        most = sizes.batch_size(size, settings, cost) if sizes.is_slow(solver) else settings.trials
        parts = ((job, part) for job in channels for part in _split(job.trials, most))
        return [self._add(step, job.passed_on, cost, part) for job, part in parts]

    def _metrics(self, points: list[Point], batches: list[Batches]) -> Job:
        """They record the first point's settings, and how the other points differ."""
        solved = [job for own in batches for jobs in own.values() for job in jobs]
        solved = [job for job in solved if job.stage in ("association", "lp_bound")]
        settings, sweep = points[0].settings, {"sweep": [point.swept for point in points]}
        step = self._step(
            "metrics", settings, solved, recorded=sweep, each=[j.name for j in solved]
        )
        stored = [_stored(point, own, step) for point, own in zip(points, batches, strict=True)]
        metrics = self._add_target(step, {"association": solved}, sizes.gathering(points), stored)
        if settings.published:
            data = [Path(settings.published, name) for name in PUBLISHED_FILES]
            step = self._step("published", settings, [metrics], data=data)
            inputs = {"first_batches": [jobs[0] for own in batches for jobs in own.values()]}
            self._add_target(step, inputs, sizes.reading(solved[0]), stored)
        return metrics

    def _figures(self, points: list[Point], first: Batches, metrics: Job) -> None:
        """Any format can be asked for, but only those in the settings are made unasked."""
        settings, cost = points[0].settings, sizes.reading(first["channel"][0])
        told: Document = {"but": {"figures": {"formats": FORMATS}}, "swept": points[0].swept}
        for name, (draw, of_first_trial) in figures_for(points).items():
            after = [jobs[0] for jobs in first.values()] if of_first_trial else [metrics]
            step = self._step(
                "figure", settings, after, [draw], code=draw, sampled=settings.trials > 1, **told
            )
            stored = [_stored(points[0], first, step)] * of_first_trial
            for suffix in FORMATS:
                wanted = suffix in settings.figures.formats
                file = {"figure": name, "format": suffix}
                self._add_target(step, {"results": after}, cost, stored, wanted, **file)

    def _plan(self, point: Point, batches: Batches, metrics: Job, warnings: list[str]) -> None:
        """Of the first trial and the first solver."""
        settings = point.settings
        solved = batches[f":{solver_name(settings.solvers[0])}"][0]
        step = self._step("holds", settings, [solved], _own_channel(settings))
        batches = batches | {"holds": [self._add(step, solved.passed_on, sizes.reading(solved, 2))]}
        step = self._step("plan", settings, [step, metrics], warnings=warnings)
        inputs = {"first_batches": [jobs[0] for jobs in batches.values()], "metrics": [metrics]}
        stored, cost = [_stored(point, batches, step)], sizes.reading(solved)
        for name in file_names(settings, self._read(*InputFiles.named_in(settings)).geographic):
            self._add_target(step, inputs, cost, stored, file=name)

    def _step(
        self,
        stage: str,
        settings: Settings,
        after: Sequence[Job] = (),
        plugins: Iterable[str] = (),
        *,
        topics: Iterable[Topic] = (),
        data: Iterable[Path] = (),
        but: Document | None = None,
        **options: Any,
    ) -> Job:
        """What a stage's jobs share, with its key: a digest of all that decides their results.

        It sees the `topics` besides its own and those of the jobs before, with `but` laid over.
        """
        seen = frozenset(topics).union(STAGES[stage].topics, *(job.topics for job in after))
        selected = merge(select(settings, seen), but)
        files, sources = self._sources(script_of(stage), (*plugins,), (*data,))
        decisive = [[job.key for job in after], selected, options, sources]
        key = digest(json.dumps(decisive, sort_keys=True).encode())
        return Job(stage, key, sorted(seen), selected, options, files, str(self._folder))

    def _add(
        self, step: Job, inputs: dict, cost: sizes.Cost, trials: range = range(1), **parts: str
    ) -> Job:
        if len(self.jobs) >= MAX_JOBS:
            raise SkyhaulError(
                f"the run needs more than the limit of {MAX_JOBS:,} jobs."
                " Use fewer trials or sweep values, or a larger batch_size."
            )
        parts |= {"key": step.key, "batch": f"{trials[0]:07}-{trials[-1]:07}"}
        name = STAGES[step.stage].path.format(**step.options | parts)
        if (output := str(self._folder / name)) not in self.jobs:
            self._group_sizes[deployment := inputs.get("deployment", [output])[0]] += 1
            overflow = (self._group_sizes[deployment] - 1) // GROUP_SIZE
            group, span = f"batch_{overflow}" if overflow else "batch", (trials.start, trials.stop)
            self.jobs[output] = replace(
                step, name=name, inputs=inputs, needs=cost.of(trials), group=group, span=span
            )
        return self.jobs[output]

    def _add_target(
        self,
        step: Job,
        inputs: Batches,
        cost: sizes.Cost,
        stored: list[Document],
        wanted: bool = True,
        **parts: str,
    ) -> Job:
        """A job on the whole study, whose output has a fixed name."""
        paths = {name: [*dict.fromkeys(_paths(jobs))] for name, jobs in inputs.items()}
        job = self._add(step, paths, cost, range(1), **parts)
        # Snakemake goes through all of a group's inputs each time that one of them is made.
        few_inputs = sum(map(len, paths.values())) <= GROUP_SIZE
        job.stored_points, job.group = stored, f"study_{len(self.targets)}" if few_inputs else None
        self.targets[self._folder.name].setdefault(step.stage, []).extend(_paths([job] * wanted))
        return job


def _own_channel(settings: Settings) -> list[str]:
    return [settings.channel.model] if own_file(settings.channel.model) else []


def _paths(jobs: list[Job]) -> list[str]:
    return [str(job.output) for job in jobs]


def _stored(point: Point, batches: Batches, reader: Job) -> Document:
    """What `StoredPoint.of` takes."""
    settings = select(point.settings, frozenset(reader.topics))
    paths = {name: _paths(jobs) for name, jobs in batches.items()}
    return {"swept": point.swept, "settings": settings, "paths": paths}


def _split(trials: range, length: int) -> Iterator[range]:
    return (trials[start : start + length] for start in range(0, len(trials), length))
