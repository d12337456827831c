"""Break the first trial's ties, by the fewest re-aims and then by margin."""

from skyhaul.pipeline.job import Job, perform
from skyhaul.settling.stage import settle


def main(job: Job) -> None:
    datasets = job.read("deployment"), job.read("channel"), job.read("association")
    job.store(settle(*datasets, job.settings, job.surface(), job.threads))


if __name__ == "__main__":
    perform(main)
