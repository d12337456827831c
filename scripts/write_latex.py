"""Write a study's summary as a LaTeX table."""

from pathlib import Path

from skyhaul.metrics.latex import write_latex
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    write_latex(Path(*job.inputs["metrics"]), job.options["labels"], job.output)


if __name__ == "__main__":
    perform(main)
