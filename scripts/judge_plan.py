"""Put the first trial through fading, drift, rain, fog and the loss of a hub."""

from skyhaul.holds.stage import judge_plan
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    deployment, association = job.read("deployment"), job.read("association")
    job.store(judge_plan(deployment, association, job.settings, job.surface(), job.threads))


if __name__ == "__main__":
    perform(main)
