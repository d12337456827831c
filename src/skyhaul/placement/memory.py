"""Finished layouts kept on disk, so that a search that was stopped goes on where it was."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from skyhaul.config.settings import Settings
from skyhaul.deployment.scene import Scene
from skyhaul.files.atomic import atomically
from skyhaul.placement.searching import Layout

_UNREADABLE = (OSError, ValueError, KeyError, EOFError, BadZipFile)


def remembered(place: Callable[..., Layout], folder: Path) -> Callable[..., Layout]:
    """A file that is damaged, or cannot be written, costs only the time to place again."""

    def recall(
        scene: Scene,
        count: int,
        settings: Settings,
        rng: np.random.Generator,
        start: Layout | None,
        threads: int,
    ) -> Layout:
        conditions = settings.hubs.target_under and (settings.hubs.target_under, settings.stress)
        digest = hashlib.sha256(repr((scene.trial, count, conditions)).encode())
        for array in start or ():
            digest.update(array.tobytes())
        path = folder / f"{digest.hexdigest()[:32]}.npz"
        with suppress(*_UNREADABLE), path.open("rb") as file, np.load(file) as kept:
            return Layout(*(kept[name] for name in Layout._fields))
        layout = place(scene, count, settings, rng, start, threads)
        with suppress(OSError), atomically(path) as scratch, scratch.open("wb") as out:
            np.savez(out, **layout._asdict())
        return layout

    return recall
