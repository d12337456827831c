"""Draw a study's figures."""

from skyhaul.figures.stage import draw_figures
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    with job.folder() as folder:
        draw_figures(job.task.inputs[0], job.task.points[0], folder)


if __name__ == "__main__":
    perform(main)
