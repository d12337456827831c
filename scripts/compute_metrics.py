"""Gather a study's metrics, and summarise them."""

from skyhaul import files, store, text
from skyhaul.metrics.collect import write_metrics
from skyhaul.metrics.summary import summarise
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    path = job.task.result
    write_metrics(job.task.points, path, job.task.step.provenance)
    with store.opened(path) as metrics:
        files.write_text(path.with_name("summary.csv"), text.to_csv(summarise(metrics)))


if __name__ == "__main__":
    perform(main)
