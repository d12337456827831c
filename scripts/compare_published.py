"""Set the paper's published results beside the computed ones."""

from pathlib import Path

from skyhaul.metrics.published import compare_published
from skyhaul.metrics.tables import write_table
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    write_table(compare_published(job.points, Path(str(job.settings.published))), job.output)


if __name__ == "__main__":
    perform(main)
