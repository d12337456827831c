"""Draw, read or place the sites and hubs of a batch of trials."""

from skyhaul.deployment.stage import generate_deployment
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    job.store(generate_deployment(job.settings, job.trials, job.placer(), job.surface()))


if __name__ == "__main__":
    perform(main)
