"""From the settings to the function that places one trial's hubs."""

import pkgutil
from collections.abc import Callable
from pathlib import Path

import numpy as np

from skyhaul.association.loading import load_solver
from skyhaul.channel.mother import within_reach
from skyhaul.config.plugins import own_file
from skyhaul.config.settings import Settings
from skyhaul.deployment.legal import made_legal
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.stage import Placement, Placer
from skyhaul.deployment.streams import Stream
from skyhaul.errors import counted
from skyhaul.placement.memory import remembered
from skyhaul.placement.own import own_layout
from skyhaul.placement.scoring import Scorer
from skyhaul.placement.searching import Layout
from skyhaul.placement.sizing import fewest_hubs


def make_placer(
    settings: Settings,
    layout: str,
    solver: str | None,
    threads: int = 1,
    memory: Path | None = None,
) -> Placer:
    """`layout` and `solver` are references: `module:function`, or a user's `file.py:function`.

    The solver is for `hubs.target_share` and `hubs.ground_idle`. Finished layouts are kept in the
    folder `memory`, which must be specific to the code, the sites, and every setting but the
    target, the solver's and `stress`. Neither it nor `threads` changes the answer.
    """
    place: Callable[..., Layout]
    place = own_layout(layout) if own_file(layout) else pkgutil.resolve_name(layout)
    place = remembered(place, memory) if memory else place
    solve = load_solver(solver, threads) if solver else None

    def placer(scene: Scene, count: int, stream: Stream) -> Placement:
        notes = []

        def lay_out(count: int, start: Layout | None = None) -> Layout:
            # Each count starts the stream afresh, so it does not matter which came before.
            found = place(scene, count, settings, np.random.default_rng(stream), start, threads)
            if not scene.surface:
                return found
            legal_m, moved = made_legal(found.hub_xyz_m, scene.surface, settings.hubs.altitude_m)
            notes.extend(moved)
            return found._replace(hub_xyz_m=legal_m)

        if not solve:
            return Placement(Hubs.at(lay_out(count).hub_xyz_m), notes=notes)
        scorer = Scorer(scene, settings, solve, threads)
        if settings.hubs.target_share:
            return fewest_hubs(lay_out, scorer, count)._replace(notes=notes)
        placed = Hubs.at(lay_out(count).hub_xyz_m)
        flying = scorer.without_idle(scorer.score(placed)).hubs
        return Placement(flying, notes=[*notes, *_grounded(scene, placed, flying, settings)])

    return placer


def _grounded(scene: Scene, placed: Hubs, flying: Hubs, settings: Settings) -> list[str]:
    if not (count := len(placed) - len(flying)):
        return []
    note = f"Grounded {counted(count, 'hub')} that served nobody (hubs.ground_idle)."
    if silent := int((~within_reach(scene, placed.xyz_m, settings)).sum()):
        note += f" Of those placed, {silent:,} had no optical link to the mother hub."
    return [note]
