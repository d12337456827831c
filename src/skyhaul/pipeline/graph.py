"""From studies to their jobs."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from skyhaul.channel.stage import kept_hubs
from skyhaul.channel.validity import model_warnings
from skyhaul.config.fields import Topic
from skyhaul.config.idle import idle_warnings
from skyhaul.config.plugins import PLACEMENTS, PLACER, own_file, solver_name, solver_reference
from skyhaul.config.settings import Settings
from skyhaul.config.studies import Point
from skyhaul.config.topics import select
from skyhaul.errors import SkyhaulError
from skyhaul.figures.catalogue import FORMATS, figures_for
from skyhaul.holds.conditions import left_out
from skyhaul.metrics.points import PUBLISHED_FILES
from skyhaul.pipeline import sizes
from skyhaul.pipeline.inputs import InputFiles, surface_files
from skyhaul.pipeline.job import GROUP_SIZE, Job
from skyhaul.pipeline.stages import STAGES, hub_topics, tries_solver
from skyhaul.pipeline.steps import Step, Steps
from skyhaul.planning.names import file_names

MAX_JOBS = 50_000

Made = tuple[Step, list[Job]]  # a step, and its jobs in order of trial


class Graph:
    """The jobs of a run, by output. The points of a study that share a step share its jobs."""

    def __init__(self, software: str = "") -> None:
        self.jobs: dict[str, Job] = {}
        self.targets: dict[str, dict[str, list[str]]] = {}  # by study, then by stage
        self.notes: dict[str, None] = {}  # for the user, on the files that were read
        self.warnings: dict[str, list[str]] = {}  # by study
        self._step, self._read = Steps(software).make, cache(InputFiles.read)

    def add_study(self, folder: Path, points: list[Point], figures: bool = True) -> None:
        """Read the files that it names, and refuse it if it is too large."""
        self._folder, self._batch_jobs = folder, Counter[str]()
        settings = [point.settings for point in points]
        self._idle = idle_warnings(settings)
        of_models = (warning for each in settings for warning in model_warnings(each))
        self.warnings[folder.name] = [*self._idle, *dict.fromkeys(of_models)]
        self.targets[folder.name] = {}
        made = list(map(self._point, settings))
        metrics = self._metrics(points, made)
        if figures:
            self._figures(points, made[0], metrics)
        self._plan(points[0], made[0], metrics)

    def _point(self, settings: Settings) -> dict[str, Made]:
        """By stage, or by solver's name after a colon."""
        files = self._read(*InputFiles.named_in(settings))
        self.notes |= dict.fromkeys(files.notes)
        size, made = sizes.estimate(settings, files), {}
        if settings.surface.files:
            step = self._step("surface", settings, data=[*files.paths, *surface_files(settings)])
            made["surface"] = step, [self._job(step, {}, sizes.SURFACE)]
        made["deployment"] = self._deployment(settings, size, files.paths, made)

        earlier, deployments = made["deployment"]
        keep = kept_hubs(size.sites, size.hubs, settings)
        step = self._step("channel", settings, [earlier], plugins=_own_channel(settings), keep=keep)
        cost = sizes.propagating(size, keep)
        channels = [
            self._job(step, {**job.inputs, "deployment": [str(job.output)]}, cost, job.trials)
            for job in deployments
        ]
        made["channel"] = step, channels
        for solver in (*settings.solvers, *[None] * settings.lp_bound):
            name = f":{solver_name(solver)}" if solver else "lp_bound"
            made[name] = self._association(settings, size, made["channel"], solver)
        return made

    def _deployment(
        self, settings: Settings, size: sizes.Size, data: list[Path], made: dict[str, Made]
    ) -> Made:
        for condition in sorted(left_out(settings).keys() & set(settings.hubs.target_under)):
            reason = left_out(settings)[condition]
            raise SkyhaulError(f"hubs.target_under: {condition} cannot be judged, as {reason}.")
        hubs, after = settings.hubs, [step for step, _ in made.values()]
        topics, plugins, options = hub_topics(hubs), [], {}
        if hubs.placed:
            layout = PLACEMENTS.get(hubs.layout, hubs.layout)
            solver = solver_reference(settings.solvers[0]) if tries_solver(hubs) else None
            plugins = [PLACER, layout, *(_own_channel(settings) * (Topic.RADIO in topics))]
            # Placements are remembered under all that they depend on, whatever the target.
            aimless = settings.model_copy(
                update={"hubs": hubs.model_copy(update={"target_share": None})}
            )
            unsolved = topics - {Topic.SOLVING, Topic.STRESS}
            memory = self._step(
                "deployment", aimless, after, topics=unsolved, plugins=plugins, data=data
            )
            options = {"layout": layout, "solver": solver, "memory": memory.key}
            plugins += [solver] if solver else []
        step = self._step(
            "deployment", settings, after, topics=topics, plugins=plugins, data=data, **options
        )
        cost, inputs = sizes.deploying(size, settings), {"surface": _paths(made.get("surface"))}
        parts = _split(range(settings.trials), sizes.batch_size(size, settings, cost))
        return step, [self._job(step, inputs, cost, part) for part in parts]

    def _association(
        self, settings: Settings, size: sizes.Size, channel: Made, solver: str | None
    ) -> Made:
        """One solver's, or the LP bound. A slow solver takes each batch in parts."""
        earlier, channels = channel
        step, name = self._step("lp_bound", settings, [earlier]), solver_name(solver or "")
        if solver:
            reference = solver_reference(solver)
            told = {"solver": reference, "name": name, "recorded": {"solvers": [solver]}}
            step = self._step("association", settings, [earlier], plugins=[reference], **told)
        cost = sizes.solving(size, earlier.options["keep"], settings, solver)
        length = (
            sizes.batch_size(size, settings, cost) if sizes.is_slow(solver) else settings.trials
        )
        return step, [
            self._job(step, {**job.inputs, "channel": [str(job.output)]}, cost, part, solver=name)
            for job in channels
            for part in _split(job.trials, length)
        ]

    def _metrics(self, points: list[Point], made: list[dict[str, Made]]) -> Made:
        """They record the first point's settings, and how the other points differ."""
        solved = [own[name] for own in made for name in own if name[0] == ":" or name == "lp_bound"]
        settings, after = points[0].settings, [step for step, _ in solved]
        inputs = {"association": [*dict.fromkeys(path for each in solved for path in _paths(each))]}
        told = {"recorded": {"sweep": [point.swept for point in points]}}
        batches = [job.name for _, jobs in solved for job in jobs]
        step = self._step("metrics", settings, after, batches=batches, **told)
        step = step._replace(options=told)
        stored = [_stored(point, own, step) for point, own in zip(points, made, strict=True)]
        job = self._whole(step, inputs, sizes.gathering(points), stored)
        if settings.published:
            data = [Path(settings.published, name) for name in PUBLISHED_FILES]
            firsts = [*dict.fromkeys(path for own in made for path in _first_batches(own))]
            published = self._step("published", settings, [step], data=data)
            self._whole(published, {"first_batches": firsts}, _reading(made[0]), stored)
        return step, [job]

    def _figures(self, points: list[Point], first: dict[str, Made], metrics: Made) -> None:
        """Any format can be asked for, but only those in the settings are wanted by default."""
        point, formats = points[0], points[0].settings.figures.formats
        settings = point.settings.model_copy(
            update={"figures": point.settings.figures.model_copy(update={"formats": FORMATS})}
        )
        for name, (draw, of_first_trial) in figures_for(points).items():
            after = [step for step, _ in (first.values() if of_first_trial else [metrics])]
            inputs = _first_batches(first) if of_first_trial else _paths(metrics)
            told = {"draw": draw, "swept": point.swept, "sampled": settings.trials > 1}
            step = self._step("figure", settings, after, plugins=[draw], **told)
            stored = [_stored(point, first, step)] if of_first_trial else []
            for suffix in FORMATS:
                facts = {"results": inputs}, _reading(first), stored
                self._whole(step, *facts, suffix in formats, figure=name, format=suffix)

    def _plan(self, point: Point, made: dict[str, Made], metrics: Made) -> None:
        """Of the first trial and the first solver."""
        settings = point.settings
        earlier, (solved, *_) = made[f":{solver_name(settings.solvers[0])}"]
        step = self._step("holds", settings, [earlier], plugins=_own_channel(settings))
        inputs = {**solved.inputs, "association": [str(solved.output)]}
        del inputs["channel"]
        made = made | {
            "holds": (step, [self._job(step, inputs, sizes.reading(solved, 2), range(1))])
        }
        step = self._step("plan", settings, [step, metrics[0]], warnings=self._idle)
        inputs = {"first_batches": _first_batches(made), "metrics": _paths(metrics)}
        geographic = self._read(*InputFiles.named_in(settings)).geographic
        for name in file_names(settings, geographic):
            self._whole(step, inputs, _reading(made), [_stored(point, made, step)], file=name)

    def _job(
        self, step: Step, inputs: dict, cost: sizes.Cost, trials: range = range(1), **parts: str
    ) -> Job:
        if len(self.jobs) >= MAX_JOBS:
            raise SkyhaulError(
                f"the run needs more than the limit of {MAX_JOBS:,} jobs."
                " Use fewer trials or sweep values, or a larger batch_size."
            )
        batch = f"{trials[0]:07}-{trials[-1]:07}"
        name = STAGES[step.stage].path.format(key=step.key, batch=batch, **parts)
        if (output := str(self._folder / name)) not in self.jobs:
            deployment = inputs.get("deployment", [output])[0]
            overflow = self._batch_jobs[deployment] // GROUP_SIZE
            self._batch_jobs[deployment] += 1
            group = f"batch_overflow_{overflow}" if overflow else "batch"
            told = step.settings, step.options, step.files, cost.of(trials), group
            span = trials.start, trials.stop
            self.jobs[output] = Job(
                step.stage, step.key, str(self._folder), name, inputs, *told, span
            )
        return self.jobs[output]

    def _whole(
        self,
        step: Step,
        inputs: dict,
        cost: sizes.Cost,
        stored: list,
        wanted: bool = True,
        **parts: str,
    ) -> Job:
        job = self._job(step, inputs, cost, range(1), **parts)
        # Snakemake goes through all of a group's inputs each time that one of them is made.
        few_inputs = sum(map(len, inputs.values())) <= GROUP_SIZE
        job.stored_points, job.group = stored, f"study_{len(self.targets)}" if few_inputs else None
        self.targets[self._folder.name].setdefault(step.stage, []).extend(
            [str(job.output)] * wanted
        )
        return job


def _own_channel(settings: Settings) -> list[str]:
    return [settings.channel.model] if own_file(settings.channel.model) else []


def _paths(made: Made | None) -> list[str]:
    return [str(job.output) for job in made[1]] if made else []


def _first_batches(made: dict[str, Made]) -> list[str]:
    return [str(jobs[0].output) for _, jobs in made.values()]


def _reading(made: dict[str, Made]) -> sizes.Cost:
    return sizes.reading(made["channel"][1][0])


def _stored(point: Point, made: dict[str, Made], reader: Step) -> dict:
    """What `StoredPoint.of` takes."""
    paths = {name: _paths(each) for name, each in made.items()}
    return {"swept": point.swept, "settings": select(point.settings, reader.topics), "paths": paths}


def _split(trials: range, length: int) -> Iterator[range]:
    return (trials[start : start + length] for start in range(0, len(trials), length))
