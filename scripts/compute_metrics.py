"""Gather a study's metrics, and summarise them."""

from skyhaul import store
from skyhaul.metrics.collect import write_metrics
from skyhaul.metrics.summary import summarise
from skyhaul.metrics.tables import write_table
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    path = job.task.result
    write_metrics(job.task.points, path, job.task.step.provenance)
    with store.opened(path) as metrics:
        write_table(summarise(metrics), path.with_name("summary.csv"))


if __name__ == "__main__":
    perform(main)
