"""Gather a study's metrics, and summarise them."""

from skyhaul import store
from skyhaul.metrics.collect import write_metrics
from skyhaul.metrics.summary import summarise
from skyhaul.metrics.tables import write_table
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    write_metrics(job.points, job.output, job.provenance)
    with store.opened(job.output) as metrics:
        write_table(summarise(metrics), job.output.with_name("summary.csv"))


if __name__ == "__main__":
    perform(main)
