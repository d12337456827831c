"""Set the paper's published results beside the computed ones."""

from pathlib import Path

from skyhaul import files, text
from skyhaul.metrics.published import compare_published
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    table = compare_published(job.task.points, Path(str(job.settings.published)))
    files.write_text(job.task.result, text.to_csv(table))


if __name__ == "__main__":
    perform(main)
