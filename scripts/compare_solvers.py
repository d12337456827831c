"""Compare each solver with the baseline, trial by trial."""

from pathlib import Path

from skyhaul.metrics.comparison import write_comparison
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    write_comparison(Path(*job.inputs["metrics"]), job.options["baseline"], job.output)


if __name__ == "__main__":
    perform(main)
