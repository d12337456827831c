"""Apply a metric of the user's own to one solver's batch of trials."""

from skyhaul.config.plugins import Plugin
from skyhaul.metrics.own import measure_own
from skyhaul.metrics.trial import stored_trials
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    function = Plugin.of(job.part("code")).load()
    deployment, channel, association = map(job.read, ("deployment", "channel", "association"))
    trials = stored_trials(deployment, channel, association, job.settings)
    job.store(measure_own(function, job.options["metric"], trials, job.settings.seed))


if __name__ == "__main__":
    perform(main)
