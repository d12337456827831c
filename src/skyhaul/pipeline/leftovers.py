"""Removing what earlier settings or code left in a study's folder."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from skyhaul.pipeline.job import Job

# Only a stage's file, log or scratch copy matches, so a user's own files are safe.
_KEYED = re.compile(
    r"(logs/)?\w+/([\w-]+-)?[0-9a-f]{16}/\.?(\d+-\d+|surface)\.(nc|log|nc\.\d+\.part)"
)


def remove_leftovers(folder: Path, kept: Collection[str]) -> dict[Path, int]:
    """Remove the results that are not among those to be kept, and return their sizes."""
    sizes = {path: path.stat().st_size for path in _leftovers(folder, kept)}
    for path in sizes:
        path.unlink()
        with suppress(OSError):  # it is not yet empty
            path.parent.rmdir()
    return sizes


def _leftovers(folder: Path, kept: Collection[str]) -> Iterator[Path]:
    for path in [*folder.glob("*/*/*"), *folder.glob("logs/*/*/*")]:
        name = path.relative_to(folder).as_posix()
        result = (folder / name.removeprefix("logs/")).with_suffix(".nc")
        if _KEYED.fullmatch(name) and str(result) not in kept:
            yield path
    yield from _tables_no_longer_made(folder, kept)


def _tables_no_longer_made(folder: Path, kept: Collection[str]) -> Iterator[Path]:
    """A file of the same name that has no key is the user's."""
    for table in (folder / "published_vs_computed.csv", folder / "comparison.csv"):
        if str(table) not in kept and Path(folder, ".keys", f"{table.name}.key").exists():
            yield from filter(Path.exists, (table, table.with_suffix(".html")))


def remove_outdated(
    jobs: Mapping[str, Job], made: Collection[str], wanted: Collection[str]
) -> None:
    """Beside new results, none of other settings may stay to be mistaken for one."""
    for path in made:
        if path in jobs and jobs[path].stage == "metrics":
            for table in _tables_no_longer_made(Path(jobs[path].folder), jobs):
                table.unlink()
    kept = {*wanted, *(path for path, job in jobs.items() if job.stage == "figure" and job.current)}
    remade = [
        jobs[path] for path in made if path in jobs and jobs[path].stage in ("figure", "plan")
    ]
    for owned in {job.owned for job in remade}:
        owned.remove_all_but(
            {Path(path).name for path in kept if Path(path).parent == owned.folder}
        )
