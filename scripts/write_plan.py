"""Write a study's first trial as a planner's tables and maps."""

from skyhaul.pipeline.job import Job, perform
from skyhaul.planning.stage import write_plan


def main(job: Job) -> None:
    with job.folder() as folder:
        write_plan(job.task.inputs[0], job.task.points[0], folder)


if __name__ == "__main__":
    perform(main)
