"""Set the paper's published results beside the computed ones."""

from pathlib import Path

from skyhaul.metrics.published import compare_published
from skyhaul.metrics.tables import write_table
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    table = compare_published(job.task.points, Path(str(job.settings.published)))
    write_table(table, job.task.result)


if __name__ == "__main__":
    perform(main)
