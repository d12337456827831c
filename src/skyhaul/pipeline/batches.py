"""The jobs of one point of a sweep, each on a batch of its trials."""

from dataclasses import dataclass
from pathlib import Path

from skyhaul.channel.stage import strongest_count
from skyhaul.config.documents import Document
from skyhaul.config.fields import Topic
from skyhaul.config.plugins import PLACEMENTS, PLACER, Plugin, solver_reference
from skyhaul.config.settings import Settings
from skyhaul.config.studies import Point
from skyhaul.config.topics import select
from skyhaul.errors import SkyhaulError
from skyhaul.metrics.definitions import METRICS
from skyhaul.pipeline import sizes
from skyhaul.pipeline.inputs import InputFiles, surface_files
from skyhaul.pipeline.job import Job
from skyhaul.pipeline.keys import Step
from skyhaul.pipeline.stages import deployment_topics, placement_reads_settings
from skyhaul.pipeline.study_jobs import StudyJobs, outputs

# The built-in metrics, the other columns of the tables, and any setting, which may be swept.
_TAKEN_NAMES = {*METRICS, "point", "solver", "trial", "trials", *Settings.model_fields}


@dataclass
class Batches:
    """A point's jobs. Each list is in order of trial."""

    stages: dict[str, list[Job]]  # by stage, but for the two below
    associations: dict[str, list[Job]]  # by solver
    own_metrics: dict[str, dict[str, list[Job]]]  # by metric, then by solver

    @property
    def first_trial(self) -> list[Job]:
        """The jobs that make the first trial's network, with every solver's association."""
        return [jobs[0] for jobs in (*self.stages.values(), *self.associations.values())]

    @property
    def results(self) -> list[Job]:
        """The jobs whose numbers the study's metrics gather."""
        lists = [*self.associations.values(), self.stages.get("lp_bound", [])]
        for by_solver in self.own_metrics.values():
            lists += by_solver.values()
        return [job for jobs in lists for job in jobs]

    def stored(self, point: Point, reader: Step) -> Document:
        """What `StoredPoint.of` takes, with the settings that the reader may see."""
        return {
            "swept": point.swept,
            "settings": select(point.settings, frozenset(reader.topics)),
            "paths": _outputs_of(self.stages),
            "associations": _outputs_of(self.associations),
            "own_metrics": {name: _outputs_of(each) for name, each in self.own_metrics.items()},
        }


def add_batches(study: StudyJobs, settings: Settings, files: InputFiles) -> Batches:
    size = sizes.estimate(settings, files)
    stages = {}
    if settings.surface.files:
        data = [*files.paths, *surface_files(settings)]
        step = study.step("surface", settings, data=data)
        stages["surface"] = [study.add_batch(step, {}, sizes.SURFACE)]
    stages["deployment"] = _deployments(study, settings, size, stages.get("surface", []), files)
    channels = stages["channel"] = _channels(study, settings, size, stages["deployment"])

    associations = {
        solver.name: _associations(study, settings, size, channels, solver)
        for solver in settings.solvers
    }
    if settings.lp_bound:
        step = study.step("lp_bound", settings, after=[channels[0]])
        stages["lp_bound"] = _solved(study, step, settings, size, channels, solver=None)
    cost = sizes.measuring(size, channels[0].options["keep"])
    own_metrics = {
        metric.name: {
            solver: _measured(study, settings, metric, solved, cost)
            for solver, solved in associations.items()
        }
        for metric in settings.metrics
    }
    return Batches(stages, associations, own_metrics)


def _deployments(
    study: StudyJobs, settings: Settings, size: sizes.Size, surface: list[Job], files: InputFiles
) -> list[Job]:
    if settings.hubs.placed:
        step = _placing_step(study, settings, surface, files.paths)
    else:
        topics = deployment_topics(settings)
        step = study.step("deployment", settings, after=surface, data=files.paths, topics=topics)
    cost = sizes.deploying(size, settings)
    parts = _split(range(settings.trials), sizes.batch_size(size, settings, cost))
    return [study.add_batch(step, {"surface": outputs(surface)}, cost, trials) for trials in parts]


def _placing_step(
    study: StudyJobs, settings: Settings, surface: list[Job], data: list[Path]
) -> Step:
    """The deployment, where the hubs follow the sites."""
    topics = deployment_topics(settings)
    layout = PLACEMENTS.get(str(settings.hubs.layout), settings.hubs.layout)
    code = [PLACER, layout]

    # A plan remembers its layouts. They serve any target and any solver, unless a user's function
    # can read those.
    if placement_reads_settings(settings.hubs):
        layout_topics, overrides = topics, None
    else:
        layout_topics = topics - {Topic.SOLVING, Topic.STRESS, Topic.FADING}
        overrides = {"hubs": {"target_share": None}}
    remembered = study.step(
        "deployment",
        settings,
        after=surface,
        code=code,
        data=data,
        topics=layout_topics,
        overrides=overrides,
    )

    solver = None
    if settings.hubs.target_share or settings.hubs.ground_idle or settings.hubs.candidates:
        solver = solver_reference(settings.solvers[0])
        code.append(solver)
    options = {"layout": layout, "solver": solver, "memory": remembered.key}
    return study.step(
        "deployment", settings, after=surface, code=code, data=data, topics=topics, options=options
    )


def _channels(
    study: StudyJobs, settings: Settings, size: sizes.Size, deployments: list[Job]
) -> list[Job]:
    strongest = strongest_count(size.sites, size.hubs, settings)
    step = study.step("channel", settings, after=[deployments[0]], options={"keep": strongest})
    cost = sizes.propagating(size, strongest)
    return [study.add_batch(step, job.passed_on, cost, job.trials) for job in deployments]


def _associations(
    study: StudyJobs, settings: Settings, size: sizes.Size, channels: list[Job], solver: Plugin
) -> list[Job]:
    code = solver_reference(solver)
    options = {"solver": solver.name, "code": code, "recorded": {"solvers": [solver]}}
    step = study.step("association", settings, after=[channels[0]], code=[code], options=options)
    return _solved(study, step, settings, size, channels, solver.use)


def _solved(
    study: StudyJobs,
    step: Step,
    settings: Settings,
    size: sizes.Size,
    channels: list[Job],
    solver: str | None,
) -> list[Job]:
    """A solver's jobs, or with None the LP bound's. A slow one takes each batch in parts."""
    cost = sizes.solving(size, channels[0].options["keep"], settings, solver)
    most = sizes.batch_size(size, settings, cost) if sizes.is_slow(solver) else settings.trials
    return [
        study.add_batch(step, channel.passed_on, cost, trials)
        for channel in channels
        for trials in _split(channel.trials, most)
    ]


def _measured(
    study: StudyJobs, settings: Settings, metric: Plugin, solved: list[Job], cost: sizes.Cost
) -> list[Job]:
    """A user's metric on one solver's batches."""
    if metric.name in _TAKEN_NAMES or metric.name.endswith(("_ci_low", "_ci_high")):
        raise SkyhaulError(
            f"metrics: the results use the name '{metric.name}' already. Give yours another, as in"
            f" {{use: '{metric.use}', name: my_metric}}."
        )
    options = {"metric": metric.name, "code": metric.part}
    step = study.step(
        "own_metric", settings, after=[solved[0]], code=[metric.part], options=options
    )
    return [study.add_batch(step, job.passed_on, cost, job.trials) for job in solved]


def _split(trials: range, length: int) -> list[range]:
    return [trials[start : start + length] for start in range(0, len(trials), length)]


def _outputs_of(jobs: dict[str, list[Job]]) -> dict[str, list[str]]:
    return {name: outputs(each) for name, each in jobs.items()}
