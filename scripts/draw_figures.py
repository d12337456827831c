"""Draw one of a study's figures, in one format."""

from pathlib import Path
from pkgutil import resolve_name

import seaborn  # noqa: F401  It is slow to import, and a script's imports are done once for all jobs.

from skyhaul.figures.stage import Study, draw_figure
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    study = Study(
        job.output.stem, Path(job.folder, "metrics.nc"), job.points, job.options["sampled"]
    )
    with job.scratch() as path:
        draw_figure(resolve_name(job.options["code"]), study, job.settings.figures, path)


if __name__ == "__main__":
    perform(main)
