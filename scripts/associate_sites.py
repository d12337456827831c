"""Run one solver on a batch of trials."""

from skyhaul.association.loading import load_solver
from skyhaul.association.stage import associate
from skyhaul.config.plugins import solver_name
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    deployment, channel = job.inputs()
    (solver,), (reference,) = job.task.step.recipe["solvers"], job.task.step.plugins
    solve = load_solver(reference)
    job.store(associate(deployment, channel, job.settings, solve, solver_name(solver)))


if __name__ == "__main__":
    perform(main)
