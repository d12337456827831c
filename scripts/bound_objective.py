"""Solve the LP relaxation for a batch of trials."""

from skyhaul.association.relaxation import compute_lp_bound
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    deployment, channel = job.inputs()
    job.store(compute_lp_bound(deployment, channel, job.settings))


if __name__ == "__main__":
    perform(main)
