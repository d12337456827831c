"""Giving each step its key: a digest of its settings, data and code, and of the step before."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from skyhaul import sources
from skyhaul.config.documents import Document, merge
from skyhaul.config.plugins import SOLVERS, own_file
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError
from skyhaul.pipeline.tasks import Step, fingerprint


class Steps:
    """Makes the steps of one run, reading each file once."""

    def __init__(self, scripts: Path) -> None:
        self._scripts = scripts
        self._code, self._fingerprint = cache(_code), cache(_fingerprint)

    def make(
        self,
        rule: str,
        settings: Settings,
        recipe: Document,
        *,
        after: Step | None = None,
        plugins: Sequence[str] = (),
        data: Sequence[Path] = (),
        **options: Any,
    ) -> Step:
        """`plugins` are the references that the script loads by name, and `data` what it reads."""
        used = self._code(self._scripts / f"{rule}.py", tuple(plugins))
        code, read = ({path: self._fingerprint(path) for path in paths} for paths in (used, data))
        contents = [sorted(code.values()), [*read.values()]]
        decisive = [after and after.key, recipe, options, plugins, contents]
        key = fingerprint(json.dumps(decisive, sort_keys=True).encode())
        recipe = merge(after.recipe if after else {}, recipe)
        return Step(rule, key, recipe, code | read, plugins, settings, options)


def _code(script: Path, plugins: tuple[str, ...]) -> list[Path]:
    try:
        used = sources.closure([script, *map(_home, plugins)])
        if any(_may_call_solvers(file) for file in map(own_file, plugins) if file):
            used |= sources.closure(
                map(_home, ["skyhaul.api.links", "skyhaul.api.solving", *SOLVERS.values()])
            )
    except SyntaxError as error:
        raise SkyhaulError(f"{error.filename}, line {error.lineno}: {error.msg}.") from None
    return sorted(used)


def _home(reference: str) -> Path:
    file = own_file(reference) or sources.module_file(reference.partition(":")[0])
    if file is None or not file.is_file():
        raise SkyhaulError(f"solvers: there is no file {file}, for '{reference}'.")
    return file


def _may_call_solvers(file: Path) -> bool:
    """`skyhaul.solve` finds a solver by its name, which no import shows."""
    return any(b"skyhaul" in path.read_bytes() for path in sources.closure([file]))


def _fingerprint(path: Path) -> str:
    try:
        return fingerprint(path.read_bytes())
    except OSError as error:
        raise SkyhaulError(f"Cannot read {path}: {error.strerror}.") from None
