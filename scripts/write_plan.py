"""Write one of the files that show a study's first trial to a planner."""

from pathlib import Path

from skyhaul.pipeline.job import Job, perform
from skyhaul.planning.stage import load_plan
from skyhaul.planning.writing import write_files


def main(job: Job) -> None:
    plan = load_plan(job.points[0], Path(*job.inputs["metrics"]), job.options["warnings"])
    with job.scratch() as path:
        write_files(plan, path.parent, [path.name])


if __name__ == "__main__":
    perform(main)
