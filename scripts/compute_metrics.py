"""Gather a study's metrics, and summarise them."""

from skyhaul.metrics.collect import write_metrics
from skyhaul.metrics.tables import write_summary
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    write_metrics(job.points, job.output, job.provenance)
    write_summary(job.output, job.output.with_name("summary.csv"))


if __name__ == "__main__":
    perform(main)
