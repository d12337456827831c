"""From a config to every task of its studies."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from skyhaul.config.documents import Document
from skyhaul.config.plugins import PLACEMENTS, SIZING, own_file, solver_name, solver_reference
from skyhaul.config.position_file import PositionFile
from skyhaul.config.settings import Settings
from skyhaul.config.studies import Point, expand
from skyhaul.errors import SkyhaulError
from skyhaul.metrics.points import PUBLISHED_FILES, StoredPoint
from skyhaul.pipeline import recipes, sizes
from skyhaul.pipeline.idle import idle_warnings
from skyhaul.pipeline.steps import Steps
from skyhaul.pipeline.tasks import RESULTS, Needs, Run, Step, Task
from skyhaul.positions.read import Positions, read_hubs, read_sites, require_flat

MAX_JOBS = 50_000


def plan_run(document: Document, scripts: Path) -> Run:
    """Check every study, read the files that they name, and list the jobs."""
    output_dir, studies = expand(document)
    run = Run(Path(output_dir).expanduser(), list(studies), {}, [], {})
    graph = _Graph(run, Steps(scripts))
    for name, points in studies.items():
        run.warnings[name] = idle_warnings([point.settings for point in points])
        try:
            graph.add_study(run.output_dir / name, points)
        except SkyhaulError as error:
            raise SkyhaulError(f"Study {name}: {error}" if len(studies) > 1 else error) from None
    return run


class _Graph:
    """Adds tasks to a run. The points of a study that share a step share its tasks."""

    def __init__(self, run: Run, steps: Steps) -> None:
        self.run, self.step, self.read = run, steps.make, cache(_read)

    def add_study(self, folder: Path, points: list[Point]) -> None:
        self.folder = folder
        stored = tuple(map(self._point, points))
        metrics, settings = self._metrics(stored), points[0].settings
        for rule in ("draw_figures", "write_plan"):
            step = self.step(rule, settings, recipes.figures(settings), after=metrics.step)
            self._whole(step, stored, [metrics.result, *_first_batch(stored[0])])
        if settings.published:
            data = [Path(settings.published, name) for name in PUBLISHED_FILES]
            step = self.step("compare_published", settings, {}, after=metrics.step, data=data)
            self._whole(step, stored, [path for point in stored for path in _first_batch(point)])

    def _point(self, point: Point) -> StoredPoint:
        settings = point.settings
        files = self.read(_how_to_read(settings.sites), _how_to_read(settings.hubs))
        notes = (note for file in files if file for note in file.notes)
        self.run.notes.extend(note for note in notes if note not in self.run.notes)
        size = sizes.estimate(settings, *files)
        deployments = self._deployments(settings, size)
        channels = self._channels(size, deployments)
        return StoredPoint(
            point.swept,
            settings,
            [task.result for task in deployments],
            [task.result for task in channels],
            {solver_name(each): self._solved(size, channels, each) for each in settings.solvers},
            self._solved(size, channels, None) if settings.lp_bound else [],
        )

    def _deployments(self, settings: Settings, size: sizes.Size) -> list[Task]:
        hubs, plugins = settings.hubs, []
        if not hubs.file and hubs.layout in PLACEMENTS:
            plugins.append(PLACEMENTS[hubs.layout])
        if hubs.target_share:
            plugins += [*SIZING, solver_reference(settings.solvers[0])]
        data = [Path(file).expanduser() for file in (settings.sites.file, hubs.file) if file]
        recipe = recipes.deployment(settings)
        step = self.step("generate_deployment", settings, recipe, plugins=plugins, data=data)
        cost = sizes.deploying(size, settings)
        parts = _split(range(settings.trials), sizes.batch_size(size, settings, cost))
        return [self._batch(step, part, [], cost.of(part)) for part in parts]

    def _channels(self, size: sizes.Size, deployments: list[Task]) -> list[Task]:
        earlier = deployments[0].step
        settings, keep = earlier.settings, sizes.kept_hubs(size, earlier.settings)
        recipe, cost = recipes.channel(settings), sizes.propagating(size, keep)
        step = self.step("compute_channel", settings, recipe, after=earlier, keep=keep)
        return [self._batch(step, d.trials, [d.result], cost.of(d.trials)) for d in deployments]

    def _solved(self, size: sizes.Size, channels: list[Task], solver: str | None) -> list[Path]:
        """One solver's files, or the LP bound's. A slow solver takes each batch in parts."""
        earlier = channels[0].step
        settings, plugins = earlier.settings, [solver_reference(solver)] if solver else []
        rule = "associate_sites" if solver else "bound_objective"
        recipe = recipes.association(settings) | ({"solvers": [solver]} if solver else {})
        step = self.step(rule, settings, recipe, after=earlier, plugins=plugins)
        slow = solver in (None, "milp") or bool(own_file(plugins[0]))
        cost = sizes.solving(size, earlier.options["keep"], slow)
        length = sizes.batch_size(size, settings, cost) if slow else settings.trials
        if slow or solver == "exact":
            cost = cost._replace(hard_trial_s=settings.time_limit_s or 0)
        return [
            self._batch(step, part, [*channel.inputs, channel.result], cost.of(part)).result
            for channel in channels
            for part in _split(channel.trials, length)
        ]

    def _metrics(self, points: tuple[StoredPoint, ...]) -> Task:
        """They record the first point's settings, and how the other points differ."""
        files = [paths for p in points for paths in (*p.associations.values(), p.lp_bounds)]
        inputs, settings = [path for paths in files for path in paths], points[0].settings
        recipe = self.run.tasks[inputs[0]].step.recipe | {
            "trials": settings.trials,
            "solvers": settings.solvers,
            "sweep": [point.swept for point in points],
        }
        batches = [path.relative_to(self.folder).as_posix() for path in inputs]
        step = self.step("compute_metrics", settings, recipe, batches=batches)
        return self._whole(step, points, inputs)

    def _batch(self, step: Step, trials: range, inputs: list[Path], needs: Needs) -> Task:
        if len(self.run.tasks) >= MAX_JOBS:
            raise SkyhaulError(
                f"the run needs more than the limit of {MAX_JOBS:,} jobs."
                " Use fewer trials or sweep values, or a larger batch_size."
            )
        solver = solver_name(step.recipe.get("solvers", [""])[0])
        batch = f"{trials[0]:07}-{trials[-1]:07}"
        result = self.folder / RESULTS[step.rule].format(key=step.key, solver=solver, batch=batch)
        task = Task(step, result, inputs, needs, trials)
        self.run.tasks.setdefault(result, task)
        return task

    def _whole(self, step: Step, points: tuple[StoredPoint, ...], inputs: list[Path]) -> Task:
        trials = [point.settings.trials * len(point.associations) for point in points]
        batch_mb = max(self.run.tasks[point.channels[0]].needs.mem_mb for point in points)
        result, needs = self.folder / RESULTS[step.rule], sizes.gathering(trials, batch_mb)
        self.run.tasks[result] = Task(step, result, [*dict.fromkeys(inputs)], needs, points=points)
        return self.run.tasks[result]


def _first_batch(point: StoredPoint) -> list[Path]:
    return [paths[0] for paths in (point.deployments, point.channels, *point.associations.values())]


def _split(trials: range, length: int) -> Iterator[range]:
    return (trials[start : start + length] for start in range(0, len(trials), length))


def _how_to_read(section: PositionFile) -> PositionFile:
    """Without the keys of layouts, so that a sweep over those reads its files once."""
    return PositionFile(**{key: getattr(section, key) for key in PositionFile.model_fields})


def _read(sites: PositionFile, hubs: PositionFile) -> tuple[Positions | None, Positions | None]:
    site_file = read_sites(sites) if sites.file else None
    if site_file:
        require_flat(site_file)
    return site_file, read_hubs(hubs, site_file) if hubs.file else None
