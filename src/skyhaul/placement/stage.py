"""From the settings to the function that places one trial's hubs."""

import pkgutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from skyhaul.association.goal import Solver
from skyhaul.association.loading import load_solver
from skyhaul.channel.mother import within_reach
from skyhaul.config.plugins import PLACEMENTS, Plugin, own_file
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.stage import Placement, Placer
from skyhaul.deployment.streams import Stream
from skyhaul.errors import counted
from skyhaul.placement.bound import best_possible_share
from skyhaul.placement.counts import kept_hubs
from skyhaul.placement.fitting import fitted
from skyhaul.placement.memory import remembered
from skyhaul.placement.own import own_layout
from skyhaul.placement.scoring import Scorer, Target
from skyhaul.placement.searching import Layout, LayoutFunction, Task
from skyhaul.placement.sizing import LayOut, fewest_hubs


def make_placer(
    settings: Settings,
    layout: str | Plugin,
    solver: str | Plugin | None,
    threads: int = 1,
    memory: Path | None = None,
) -> Placer:
    """`layout` and `solver` are a user's plug-ins, or references written `module:function`.

    The solver is for a target, `hubs.ground_idle` and candidates. Finished layouts are kept in the
    folder `memory`, which must be specific to the code, the sites, and every setting but the
    target, the solver's, the fading and `stress`. Neither it nor `threads` changes the answer.
    """
    place: LayoutFunction = (
        own_layout(layout) if own_file(layout) else pkgutil.resolve_name(str(layout))
    )
    place = remembered(place, memory) if memory else place
    solve = load_solver(solver, threads) if solver else None

    def placer(scene: Scene, count: int, stream: Stream) -> Placement:
        notes: list[str] = []

        def lay_out(count: int, settings: Settings, task: Task) -> Layout:
            # Each count starts the stream afresh, so it does not matter which came before.
            rng = np.random.default_rng(stream + np.uint64(task.attempt))
            task = task._replace(threads=threads)
            if layout == PLACEMENTS["optimized"]:
                return place(scene, count, settings, rng, task)
            found, moved = fitted(place, scene, count, settings, rng, task)
            notes.extend(moved)
            return found

        placement = _placed(lay_out, scene, count, settings, solve, threads)
        return placement._replace(notes=[*notes, *placement.notes])

    return placer


def _placed(
    lay_out: LayOut,
    scene: Scene,
    count: int,
    settings: Settings,
    solve: Solver | None,
    threads: int,
) -> Placement:
    only_kept = count == len(kept_hubs(scene)) and scene.candidates is None
    if not solve or (only_kept and not settings.hubs.target_share):
        return Placement(lay_out(count, settings, Task()).hubs)
    no_target = Target(0.0, np.zeros(len(scene.sites), bool))
    scorer = Scorer(scene, settings, solve, threads, no_target)
    if settings.hubs.target_share:
        placement = fewest_hubs(lay_out, scorer, count)
        count = len(placement.hubs)
    else:
        placed = lay_out(count, settings, Task()).hubs
        flying = scorer.without_idle(scorer.score(placed)).hubs
        placement = Placement(flying, notes=[*_left_down(scene, count, placed, flying, settings)])
    if scene.candidates is None:
        return placement
    unconditional = settings.hubs.model_copy(update={"target_under": ()})
    average_day = scorer._replace(settings=settings.model_copy(update={"hubs": unconditional}))
    share = average_day.score(placement.hubs).share
    bound = best_possible_share(scene, max(count, len(placement.hubs)), settings, share, threads)
    return placement._replace(best_possible_share=bound)


def _left_down(
    scene: Scene, count: int, placed: Hubs, flying: Hubs, settings: Settings
) -> Iterator[str]:
    """Why fewer hubs fly than were asked for."""
    if scene.candidates is not None and len(placed) < count and settings.hubs.count != "auto":
        yield (
            f"Placed {len(placed):,} of {counted(count, 'hub')}, as there is no more than one for"
            " each site, and one at each position among the candidates."
        )
    if grounded := len(placed) - len(flying):
        note = f"Grounded {counted(grounded, 'hub')} that served nobody (hubs.ground_idle)."
        if silent := int((~within_reach(scene, placed.xyz_m, settings)).sum()):
            note += f" Of those placed, {silent:,} had no optical link to the mother hub."
        yield note
