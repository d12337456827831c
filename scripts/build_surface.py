"""Read the terrain, buildings and no-fly zones around the sites."""

from skyhaul.pipeline.job import Job, perform
from skyhaul.surface.stage import build_surface


def main(job: Job) -> None:
    job.store(build_surface(job.settings))


if __name__ == "__main__":
    perform(main)
