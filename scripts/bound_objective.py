"""Solve the LP relaxation for a batch of trials."""

from skyhaul.association.relaxation import compute_lp_bound
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    job.store(compute_lp_bound(job.read("deployment"), job.read("channel"), job.settings))


if __name__ == "__main__":
    perform(main)
