"""The jobs that make what people read: a study's metrics, its figures and its plan."""

from dataclasses import replace
from pathlib import Path

from skyhaul.config.studies import Point, labels_of
from skyhaul.errors import SkyhaulError
from skyhaul.figures.catalogue import FORMATS, figures_for, labels_read
from skyhaul.metrics.points import PUBLISHED_FILES
from skyhaul.pipeline import sizes
from skyhaul.pipeline.batches import Batches
from skyhaul.pipeline.inputs import InputFiles
from skyhaul.pipeline.job import Job
from skyhaul.pipeline.keys import Step
from skyhaul.pipeline.study_jobs import StudyJobs
from skyhaul.planning.names import file_names
from skyhaul.settling.previous import read_previous


def add_metrics(study: StudyJobs, points: list[Point], batches: list[Batches]) -> Job:
    """They record the first point's settings, and how the other points differ."""
    results = [job for each in batches for job in each.results]
    options = {
        "recorded": {"sweep": [point.swept for point in points]},
        "batches": [job.name for job in results],  # a key does not say which trials there are
    }
    step = study.step("metrics", points[0].settings, after=results, options=options)
    stored = _stored(points, batches, step)
    return study.add_target(step, {"association": results}, sizes.gathering(points), stored)


def add_tables(study: StudyJobs, points: list[Point], metrics: Job) -> None:
    """They are apart from the metrics, so that a label or a baseline gathers nothing again."""
    settings = points[0].settings
    tables: dict[str, dict] = {"latex": {"labels": labels_of(points)}}
    if settings.compare_to:
        tables["comparison"] = {"baseline": settings.compare_to}
    for stage, options in tables.items():
        step = study.step(stage, settings, after=[metrics], options=options)
        study.add_target(step, {"metrics": [metrics]}, sizes.gathering(points), [])


def add_published(
    study: StudyJobs, points: list[Point], batches: list[Batches], metrics: Job
) -> None:
    settings = points[0].settings
    data = [Path(str(settings.published), name) for name in PUBLISHED_FILES]
    step = study.step("published", settings, after=[metrics], data=data)
    inputs = {"first_batches": [job for each in batches for job in each.first_trial]}
    cost = sizes.reading(batches[0].results[0])
    study.add_target(step, inputs, cost, _stored(points, batches, step))


def add_figures(study: StudyJobs, points: list[Point], first: Batches, metrics: Job) -> None:
    """Any format can be asked for, but only those in the settings are made unasked."""
    settings = points[0].settings
    cost = sizes.reading(first.stages["channel"][0])
    shared = {"swept": points[0].swept, "sampled": settings.trials > 1}
    all_labels = labels_of(points)
    for name, drawing in figures_for(points).items():
        labels = labels_read(name, all_labels, points)
        results = first.first_trial if drawing.of_first_trial else [metrics]
        step = study.step(
            "figure",
            settings,
            after=results,
            code=[drawing.function],
            overrides={"figures": {"formats": FORMATS}},  # so that one more format redraws no other
            options={"code": drawing.function, "labels": labels, **shared},
        )
        stored = [first.stored(points[0], step)] if drawing.of_first_trial else []
        for suffix in FORMATS:
            wanted = drawing.unasked and suffix in settings.figures.formats
            study.add_target(
                step, {"results": results}, cost, stored, wanted=wanted, figure=name, format=suffix
            )


def add_own_figures(study: StudyJobs, points: list[Point], metrics: Job) -> None:
    """Each is given the whole study."""
    settings, built_in = points[0].settings, figures_for(points)
    cost = sizes.gathering(points)
    for figure in settings.figures.own:
        if figure.name in built_in:
            raise SkyhaulError(
                f"figures.own: the study has a figure named '{figure.name}' already. Give yours"
                f" another name, as in {{use: '{figure.use}', name: my_figure}}."
            )
        step = study.step(
            "figure",
            settings,
            after=[metrics],
            code=[figure.part],
            overrides={"figures": {"formats": FORMATS}},
            options={"code": figure.part, "labels": labels_of(points)},
            script="draw_own_figure",
        )
        for suffix in FORMATS:
            wanted = suffix in settings.figures.formats
            study.add_target(
                step,
                {"results": [metrics]},
                cost,
                [],
                wanted=wanted,
                figure=figure.name,
                format=suffix,
            )


def add_plan(
    study: StudyJobs,
    point: Point,
    batches: Batches,
    metrics: Job,
    files: InputFiles,
    warnings: list[str],
) -> None:
    """Of the first trial and the first solver."""
    settings = point.settings
    solved = batches.associations[settings.solvers[0].name][0]
    settled = _settle(study, point, solved)
    holds = _holds(study, point, settled)
    batches = replace(batches, stages=batches.stages | {"settle": [settled], "holds": [holds]})

    step = study.step("plan", settings, after=[holds, metrics], options={"warnings": warnings})
    inputs = {"first_batches": batches.first_trial, "metrics": [metrics]}
    stored = [batches.stored(point, step)]
    for name in file_names(settings, files.geographic):
        study.add_target(step, inputs, sizes.reading(solved), stored, file=name)


def _settle(study: StudyJobs, point: Point, solved: Job) -> Job:
    previous = point.settings.previous
    data = [Path(previous).expanduser()] if previous else []
    for path in data:
        read_previous(path)  # so that a fault in it shows before any job runs
    step = study.step("settle", point.settings, after=[solved], data=data)
    return study.add_batch(step, solved.passed_on, sizes.reading(solved, threads=2))


def _holds(study: StudyJobs, point: Point, settled: Job) -> Job:
    step = study.step("holds", point.settings, after=[settled])
    inputs = settled.inputs | {"association": [str(settled.output)]}
    return study.add_batch(step, inputs, sizes.reading(settled, threads=2))


def _stored(points: list[Point], batches: list[Batches], reader: Step) -> list[dict]:
    return [each.stored(point, reader) for point, each in zip(points, batches, strict=True)]
