"""Finished layouts kept on disk, so that a search that was stopped goes on where it was."""

import hashlib
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.files.atomic import atomically
from skyhaul.placement.searching import Layout, LayoutFunction, Task

_UNREADABLE = (OSError, ValueError, KeyError, EOFError, BadZipFile)


def remembered(place: LayoutFunction, folder: Path) -> LayoutFunction:
    """A file that is damaged, or cannot be written, costs only the time to place again."""

    def recall(
        scene: Scene, count: int, settings: Settings, rng: np.random.Generator, task: Task
    ) -> Layout:
        path = folder / f"{_digest(scene, count, settings, task)}.npz"
        with suppress(*_UNREADABLE), path.open("rb") as file, np.load(file) as stored:
            return _layout_of(dict(stored))
        layout = place(scene, count, settings, rng, task)
        with suppress(OSError), atomically(path) as scratch, scratch.open("wb") as out:
            np.savez(out, allow_pickle=False, **_arrays_of(layout))
        return layout

    return recall


def _digest(scene: Scene, count: int, settings: Settings, task: Task) -> str:
    """Of all that a layout depends on, and the folder's name does not."""
    conditions = settings.hubs.target_under
    stress = settings.stress if conditions else None
    asked = scene.trial, count, conditions, stress, task._replace(start=None, threads=1)
    digest = hashlib.sha256(repr(asked).encode())
    if task.start:
        for array in _arrays_of(task.start).values():
            digest.update(array.tobytes())
    return digest.hexdigest()[:32]


def _arrays_of(layout: Layout) -> dict[str, NDArray]:
    arrays = {"hub_of_site": layout.hub_of_site, "is_draft": np.array(layout.is_draft)}
    for field in fields(Hubs):
        array = getattr(layout.hubs, field.name)
        arrays[field.name] = array.astype(str) if array.dtype == object else array
    return arrays


def _layout_of(arrays: dict[str, NDArray]) -> Layout:
    hubs = Hubs.at(**{field.name: arrays[field.name] for field in fields(Hubs)})
    return Layout(hubs, arrays["hub_of_site"], bool(arrays["is_draft"]))
