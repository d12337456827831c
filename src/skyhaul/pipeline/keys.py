"""A step's key: a digest of its settings, code, data and packages, and of the keys before it."""

import json
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from skyhaul.config.documents import Document, merge
from skyhaul.config.fields import Topic
from skyhaul.config.plugins import SOLVERS, Plugin, own_file
from skyhaul.config.settings import Settings
from skyhaul.config.topics import select
from skyhaul.errors import SkyhaulError
from skyhaul.files.digests import digest, fingerprint
from skyhaul.pipeline.job import Job
from skyhaul.pipeline.stages import STAGES, own_parts, script_file
from skyhaul.runtime import sources
from skyhaul.runtime.excerpts import excerpt, require_callable_with
from skyhaul.runtime.sources import Source

_MOST_DATA_FILES = 10_000  # in a folder that a function declares

# A user's code that mentions skyhaul may call any of this, and any solver by name.
_PUBLIC_CODE = ("skyhaul.api.links", "skyhaul.api.solving", *SOLVERS.values())


class Step(NamedTuple):
    """What the jobs of one stage share, whichever trials each has. `Job` explains the fields."""

    stage: str
    script: str
    key: str
    topics: list[Topic]
    selected: Document
    options: Document
    files: dict[str, str]


class _Contents(NamedTuple):
    files: dict[str, str]  # each one's fingerprint, so that a job can notice an edit during the run
    digest: str  # of all that matters in them, and not of where they lie


class Keys:
    """Makes the steps of a run, and reads each file once.

    `software` stands for the installed packages, where the jobs run in another environment.
    """

    def __init__(self, software: str = "") -> None:
        self._software = software
        self._contents = cache(self._read_contents)
        self._fingerprint = cache(fingerprint)

    def step(
        self,
        stage: str,
        settings: Settings,
        *,
        after: Sequence[Step | Job] = (),
        code: Iterable[str | Plugin] = (),
        data: Iterable[Path] = (),
        topics: Iterable[Topic] = (),
        overrides: Document | None = None,
        options: Document | None = None,
        script: str = "",
    ) -> Step:
        """A stage's step under these settings.

        after: the steps whose results it reads. It sees their topics too.
        code: what its script loads by name, as `module:function` or as a user's part.
        data: the files that it reads.
        topics: those that it sees besides its stage's.
        overrides: laid over the settings that it sees.
        options: whatever else its script is told.
        script: its name, if it is not the stage's usual one.
        """
        seen = frozenset(topics).union(STAGES[stage].topics, *(step.topics for step in after))
        selected = merge(select(settings, seen), overrides)
        options = _as_json(options or {})
        parts = (*code, *own_parts(settings, seen))
        script = script or STAGES[stage].script
        contents = self._contents(script_file(script), parts, tuple(data))
        decisive = [[step.key for step in after], selected, options, contents.digest]
        key = digest(json.dumps(decisive, sort_keys=True).encode())
        return Step(stage, script, key, sorted(seen), selected, options, contents.files)

    def _read_contents(
        self, script: Path, parts: tuple[str | Plugin, ...], data: tuple[Path, ...]
    ) -> _Contents:
        own = [Plugin.of(part) for part in parts if own_file(part)]
        modules = [str(part) for part in parts if not own_file(part)]
        excerpts = [_checked_excerpt(plugin) for plugin in own]
        neighbours = {path for each in excerpts for path in sources.imported_by(each)}
        if own:
            modules.append("skyhaul.runtime.own_code")
        if any(b"skyhaul" in each.text for each in [*excerpts, *map(Source.read, neighbours)]):
            modules += _PUBLIC_CODE
        code = sources.closure([script, *map(_file_of, modules)]) | neighbours
        packages = self._software or sources.packages([*excerpts, *map(Source.read, code)])
        code |= _static_files(code)
        declared = [path for plugin in own for path in _declared_files(plugin)]

        decisive = [
            sorted(map(self._fingerprint, code)),
            [digest(each.text) for each in excerpts],
            [self._fingerprint(path) for path in data],
            [(path.name, self._fingerprint(path)) for path in declared],
            packages,
        ]
        read = (*code, *(each.path for each in excerpts), *data, *declared)
        files = {str(path): self._fingerprint(path) for path in read}
        return _Contents(files, digest(repr(decisive).encode()))


def _as_json(options: Document) -> Any:
    return json.loads(json.dumps(options, default=Plugin.model_dump))


def _checked_excerpt(plugin: Plugin) -> Source:
    """A misspelt metric or figure would otherwise show only after all the solving."""
    file, function = _file_of(plugin.use), plugin.use.rpartition(":")[2]
    require_callable_with(file, function, plugin.options)
    return excerpt(file, function)


def _file_of(reference: str) -> Path:
    file = own_file(reference) or sources.module_file(reference.partition(":")[0])
    if file is None or not file.is_file():
        raise SkyhaulError(f"there is no file {file}, for '{reference}'.")
    return file


def _static_files(code: set[Path]) -> set[Path]:
    """One of skyhaul's modules keeps its templates and scripts in the folder `static` beside it."""
    package = _file_of("skyhaul").parent
    folders = {path.parent for path in code if path.is_relative_to(package)}
    files = {path for folder in folders for path in folder.glob("static/*")}
    return set(filter(Path.is_file, files))


def _declared_files(plugin: Plugin) -> list[Path]:
    """A folder stands for every file in it."""
    files = []
    for name in plugin.files:
        path = Path(name).expanduser()
        if not path.exists():
            raise SkyhaulError(f"there is no file {name}, which '{plugin}' lists under `files`.")
        files += _files_under(path) if path.is_dir() else [path]
    return files


def _files_under(folder: Path) -> list[Path]:
    files = []
    for path in filter(Path.is_file, folder.rglob("*")):
        files.append(path)
        if len(files) > _MOST_DATA_FILES:
            raise SkyhaulError(
                f"files: {folder} holds more than the limit of {_MOST_DATA_FILES:,} files."
            )
    return sorted(files)
