"""Draw one of a study's figures, in one format."""

from contextlib import nullcontext
from pathlib import Path
from pkgutil import resolve_name

import seaborn  # noqa: F401  It is slow to import, and a script's imports are done once for all jobs.
import xarray as xr

from skyhaul import store
from skyhaul.figures.stage import draw_figure
from skyhaul.figures.subject import Subject
from skyhaul.metrics.wording import Words
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    folder, words = Path(job.folder), Words(job.options["labels"])
    first_point = job.points[0] if job.stored_points else None
    opened = nullcontext(xr.Dataset()) if first_point else store.opened(folder / "metrics.nc")
    with opened as metrics, job.scratch() as path:
        look, sampled = job.settings.figures, job.options["sampled"]
        subject = Subject(path.stem, folder, words, metrics, first_point, sampled, look.caveats)
        draw_figure(resolve_name(job.options["code"]), subject, look, path)


if __name__ == "__main__":
    perform(main)
