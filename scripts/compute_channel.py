"""Compute path loss and SINR for a batch of trials."""

from skyhaul.channel.stage import compute_channel
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    deployment, keep = job.read("deployment"), job.options["keep"]
    job.store(compute_channel(deployment, job.settings, job.surface(), keep, job.threads))


if __name__ == "__main__":
    perform(main)
