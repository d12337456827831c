"""Removing what earlier settings or code left in the folders of a run's studies."""

import re
from contextlib import suppress
from pathlib import Path

from skyhaul.files import write_text
from skyhaul.pipeline.tasks import RESULTS, Run

# Only a batch's file, log or scratch copy matches, so a user's own files are safe.
_BATCH = re.compile(r"(logs/)?\w+/([\w-]+-)?[0-9a-f]{16}/\.?\d+-\d+\.(nc|log|nc\.\d+\.part)")


def remove_leftovers(run: Run, log: Path) -> None:
    sizes = {}
    for study in run.studies:
        folder = run.output_dir / study
        for path in [*folder.glob("*/*/*"), *folder.glob("logs/*/*/*")]:
            name = path.relative_to(folder).as_posix()
            result = (folder / name.removeprefix("logs/")).with_suffix(".nc")
            if _BATCH.fullmatch(name) and result not in run.tasks:
                sizes[path] = path.stat().st_size
                path.unlink()
                with suppress(OSError):  # it is not yet empty
                    path.parent.rmdir()
        if (table := folder / RESULTS["compare_published"]) not in run.tasks:
            for path in filter(Path.exists, (table, table.with_suffix(".html"))):
                sizes[path] = path.stat().st_size
                path.unlink()
    write_text(log, "".join(f"{path}\n" for path in sizes))
    print(f"Removed {len(sizes):,} files ({sum(sizes.values()) / 1e6:,.1f} MB), listed in {log}.")
