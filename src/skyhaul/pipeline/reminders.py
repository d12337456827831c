"""Warnings that a job gave, kept for as long as its result is used.

A result that rests on an undeclared file goes stale on a later run, when its job does not run. So
the warning is stored under the job's key, and every run that uses that key shows it.
"""

from collections.abc import Iterable
from pathlib import Path

from skyhaul.files.atomic import write_text
from skyhaul.files.digests import digest

_FOLDER = Path(".keys", "warnings")
_MOST_SHOWN = 10


def keep_warnings(study_folder: str, key: str, warnings: Iterable[str]) -> None:
    """A file for each, since the jobs of one key run side by side."""
    for warning in warnings:
        write_text(study_folder / _FOLDER / f"{key}-{digest(warning.encode())}", warning)


def kept_warnings(folders_and_keys: Iterable[tuple[str, str]]) -> list[str]:
    """Those of the jobs that have these study folders and keys."""
    used = set(folders_and_keys)
    warnings = {
        path.read_text("utf-8")
        for folder in {folder for folder, _ in used}
        for path in (folder / _FOLDER).glob("*-*")
        if (folder, path.name.partition("-")[0]) in used
    }
    return sorted(warnings)[:_MOST_SHOWN]
