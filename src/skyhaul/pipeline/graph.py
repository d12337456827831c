"""From a config to every task of its studies."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from skyhaul.config.documents import Document
from skyhaul.config.plugins import (
    PLACEMENTS,
    SIZING,
    own_file,
    solver_name,
    solver_reference,
)
from skyhaul.config.position_file import PositionFile
from skyhaul.config.settings import Settings
from skyhaul.config.studies import Point, expand
from skyhaul.errors import SkyhaulError
from skyhaul.metrics.points import StoredPoint
from skyhaul.pipeline import recipes, sizes
from skyhaul.pipeline.steps import make_step
from skyhaul.pipeline.tasks import RESULTS, Needs, Run, Step, Task
from skyhaul.positions.read import Positions, read_hubs, read_sites, require_flat

MAX_JOBS = 50_000


def plan_run(document: Document, scripts: Path) -> Run:
    """Check every study, read the files that they name, and list the jobs."""
    output_dir, studies = expand(document)
    run = Run(Path(output_dir).expanduser(), list(studies), {}, [])
    for name, points in studies.items():
        try:
            _Study(run, run.output_dir / name, scripts).add(points)
        except SkyhaulError as error:
            if len(studies) == 1:
                raise
            raise SkyhaulError(f"Study {name}: {error}") from None
    return run


class _Study:
    """Adds one study's tasks to a run. Points that share a step share its tasks."""

    def __init__(self, run: Run, folder: Path, scripts: Path) -> None:
        self.run, self.folder = run, folder
        self.script = {rule: scripts / f"{rule}.py" for rule in RESULTS}

    def add(self, points: list[Point]) -> None:
        stored = tuple(map(self._point, points))
        first = stored[0]
        solved = [
            path
            for point in stored
            for paths in (*point.associations.values(), point.lp_bounds)
            for path in paths
        ]
        settings = first.settings
        # The metrics record what the first point's results did, and how the others differ.
        recipe = self.run.tasks[solved[0]].step.recipe | {
            "trials": settings.trials,
            "solvers": settings.solvers,
            "sweep": [point.swept for point in stored],
        }
        names = [path.relative_to(self.folder).as_posix() for path in solved]
        step = make_step(self.script["compute_metrics"], settings, recipe, batches=names)
        metrics = self._whole(step, stored, solved)

        shown = [metrics.result, *_first_trial(first)]
        self._whole(self._after(step, "draw_figures", recipes.figures(settings)), stored, shown)
        self._whole(self._after(step, "write_plan", recipes.figures(settings)), stored, shown)
        if settings.published:
            data = [Path(settings.published, name) for name in _PUBLISHED]
            published = make_step(
                self.script["compare_published"], settings, {}, after=step, data=data
            )
            self._whole(published, stored, [path for p in stored for path in _first_trial(p)])

    def _after(self, earlier: Step, rule: str, recipe: Document) -> Step:
        return make_step(self.script[rule], earlier.settings, recipe, after=earlier)

    def _whole(self, step: Step, points: tuple[StoredPoint, ...], inputs: list[Path]) -> Task:
        trials = [point.settings.trials * len(point.associations) for point in points]
        largest_mb = max(self.run.tasks[point.channels[0]].needs.disk_mb for point in points)
        needs = sizes.needs(largest_mb * 2**20 + 100 * max(trials), 60 + 1e-5 * sum(trials))
        result = self.folder / RESULTS[step.rule]
        self.run.tasks[result] = Task(step, result, [*dict.fromkeys(inputs)], needs, points=points)
        return self.run.tasks[result]

    def _point(self, point: Point) -> StoredPoint:
        settings = point.settings
        files = _read_files(settings.sites, settings.hubs)
        notes = (note for file in files if file for note in file.notes)
        self.run.notes.extend(note for note in notes if note not in self.run.notes)
        size = sizes.estimate(settings, *files)
        deployments = self._deployments(settings, size)
        channels = self._channels(settings, size, deployments)
        associations = {
            solver_name(solver): self._solutions(settings, size, channels, solver)
            for solver in settings.solvers
        }
        bounds = self._solutions(settings, size, channels, None) if settings.lp_bound else []
        earlier = ([task.result for task in tasks] for tasks in (deployments, channels))
        return StoredPoint(point.swept, settings, *earlier, associations, bounds)  # type: ignore

    def _deployments(self, settings: Settings, size: sizes.Size) -> list[Task]:
        hubs, plugins = settings.hubs, []
        if not hubs.file and hubs.layout in PLACEMENTS:
            plugins.append(PLACEMENTS[hubs.layout])
        if hubs.target_share:
            plugins += [*SIZING, solver_reference(settings.solvers[0])]
        data = [Path(file).expanduser() for file in (settings.sites.file, hubs.file) if file]
        script, recipe = self.script["generate_deployment"], recipes.deployment(settings)
        step = make_step(script, settings, recipe, plugins=plugins, data=data)
        trial_s = sizes.placing_s(size, settings)
        length = sizes.batch_size(size, settings, trial_s)
        return [
            self._batch(step, part, [], sizes.needs(len(part) * _bytes(size), len(part) * trial_s))
            for part in _split(range(settings.trials), length)
        ]

    def _channels(self, settings: Settings, size: sizes.Size, earlier: list[Task]) -> list[Task]:
        keep = sizes.kept_hubs(size, settings)
        script, recipe = self.script["compute_channel"], recipes.channel(settings)
        step = make_step(script, settings, recipe, after=earlier[0].step, keep=keep)
        links = size.sites * size.hubs
        threads = min(8, 1 + links // 10**8) if keep else 1
        trial_s = links * (3e-9 if keep else 1e-7)
        tasks = []
        for task in earlier:
            count = len(task.trials)
            needs = sizes.needs(count * _bytes(size, keep or size.hubs), count * trial_s, threads)
            tasks.append(self._batch(step, task.trials, [task.result], needs))
        return tasks

    def _solutions(
        self, settings: Settings, size: sizes.Size, channels: list[Task], solver: str | None
    ) -> list[Path]:
        """One solver's files, or the LP bound's. A slow solver takes each batch in parts."""
        script = self.script["associate_sites" if solver else "bound_objective"]
        plugins = [solver_reference(solver)] if solver else []
        recipe = recipes.association(settings) | ({"solvers": [solver]} if solver else {})
        step = make_step(script, settings, recipe, after=channels[0].step, plugins=plugins)
        compiled = solver not in (None, "milp") and not own_file(plugins[0])
        trial_s = sizes.solving_s(size, compiled)
        length = len(channels[0].trials) if compiled else sizes.batch_size(size, settings, trial_s)
        trial_s = max(trial_s, settings.time_limit_s or 0)
        links = channels[0].step.options["keep"] or size.hubs
        results = []
        for channel in channels:
            for part in _split(channel.trials, length):
                held = len(part) * _bytes(size, links) + 20_000 * size.sites  # the last, for HiGHS
                inputs, needs = [*channel.inputs, channel.result], (held, len(part) * trial_s)
                results.append(self._batch(step, part, inputs, sizes.needs(*needs)).result)
        return results

    def _batch(self, step: Step, trials: range, inputs: list[Path], needs: Needs) -> Task:
        if len(self.run.tasks) >= MAX_JOBS:
            raise SkyhaulError(
                f"the run needs more than the limit of {MAX_JOBS:,} jobs."
                " Use fewer trials or sweep values, or a larger batch_size."
            )
        solver = solver_name(step.recipe.get("solvers", [""])[0])
        batch = f"{trials.start:07}-{trials[-1]:07}"
        result = self.folder / RESULTS[step.rule].format(key=step.key, solver=solver, batch=batch)
        task = Task(step, result, inputs, needs, trials)
        self.run.tasks.setdefault(result, task)
        return task


_PUBLISHED = ("published_results.csv", "published_associations.csv")


def _first_trial(point: StoredPoint) -> list[Path]:
    return [paths[0] for paths in (point.deployments, point.channels, *point.associations.values())]


def _bytes(size: sizes.Size, links_per_site: int = 0) -> int:
    """What a job holds for each trial."""
    return 2000 + size.sites * (100 + 50 * links_per_site)


def _split(trials: range, length: int) -> Iterator[range]:
    return (trials[start : start + length] for start in range(0, len(trials), length))


def _read_files(
    sites: PositionFile, hubs: PositionFile
) -> tuple[Positions | None, Positions | None]:
    """Read once, however many points name the same files in the same way."""
    how = ({key: getattr(file, key) for key in PositionFile.model_fields} for file in (sites, hubs))
    return _read_once(*(PositionFile(**keys) for keys in how))


@cache
def _read_once(
    sites: PositionFile, hubs: PositionFile
) -> tuple[Positions | None, Positions | None]:
    site_file = read_sites(sites) if sites.file else None
    if site_file:
        require_flat(site_file)
    return site_file, read_hubs(hubs, site_file) if hubs.file else None
