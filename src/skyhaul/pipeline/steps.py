"""Giving each step its key: a digest of all that decides its results."""

import json
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from skyhaul import sources
from skyhaul.config.documents import Document
from skyhaul.config.fields import Topic
from skyhaul.config.plugins import SOLVERS, own_file
from skyhaul.config.settings import Settings
from skyhaul.config.topics import select
from skyhaul.digests import digest, fingerprint
from skyhaul.errors import SkyhaulError
from skyhaul.pipeline.stages import STAGES
from skyhaul.places import WORKFLOW


class Step(NamedTuple):
    """One stage under one choice of settings, data and code."""

    stage: str
    key: str
    topics: frozenset[Topic]
    settings: Document  # of those topics
    options: Document  # whatever else its script is told
    files: dict[str, str]  # the fingerprint of each file of code or data


class Steps:
    """Makes the steps of one run, reading each file once.

    `software` stands for the installed packages, where the jobs run in another environment.
    """

    def __init__(self, software: str = "") -> None:
        self._software, self._uses = software, cache(self._read)

    def make(
        self,
        stage: str,
        settings: Settings,
        after: Sequence[Step] = (),
        *,
        topics: Iterable[Topic] = (),
        plugins: Iterable[str] = (),
        data: Iterable[Path] = (),
        **options: Any,
    ) -> Step:
        """`plugins` is the code that the script loads by name, and `data` what it reads."""
        seen = frozenset(topics).union(STAGES[stage].topics, *(step.topics for step in after))
        selected, (files, uses) = select(settings, seen), self._uses(stage, (*plugins,), (*data,))
        decisive = [[step.key for step in after], selected, options, uses]
        key = digest(json.dumps(decisive, sort_keys=True).encode())
        return Step(stage, key, seen, selected, options, files)

    def _read(self, stage: str, plugins: tuple[str, ...], data: tuple[Path, ...]) -> tuple:
        code = sources.closure([script_of(stage), *map(_home, plugins)])
        own = sources.closure(file for file in map(own_file, plugins) if file)
        if any(b"skyhaul" in path.read_bytes() for path in own):  # it may call any solver by name
            public = ["skyhaul.api.links", "skyhaul.api.solving", *SOLVERS.values()]
            code |= sources.closure(map(_home, public))
        files = {str(path): fingerprint(path) for path in (*code, *data)}
        contents = [sorted(files[str(path)] for path in code), [files[str(path)] for path in data]]
        return files, digest(repr([contents, self._software or sources.packages(code)]).encode())


def script_of(stage: str) -> Path:
    return WORKFLOW / "scripts" / f"{STAGES[stage].script}.py"


def _home(reference: str) -> Path:
    file = own_file(reference) or sources.module_file(reference.partition(":")[0])
    if file is None or not file.is_file():
        raise SkyhaulError(f"there is no file {file}, for '{reference}'.")
    return file
