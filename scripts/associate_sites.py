"""Run one solver on a batch of trials."""

from skyhaul.association.loading import load_solver
from skyhaul.association.stage import associate
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    solver, name = load_solver(job.part("code"), job.threads), job.options["solver"]
    job.store(associate(job.read("deployment"), job.read("channel"), job.settings, solver, name))


if __name__ == "__main__":
    perform(main)
