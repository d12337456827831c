"""Draw a figure of the user's own, in one format. The rule is `draw_figures`."""

from functools import partial

import seaborn  # noqa: F401  It is slow to import, and a script's imports are done once for all jobs.

from skyhaul.config.plugins import Plugin
from skyhaul.deployment.streams import Purpose, trial_rng
from skyhaul.figures.stage import draw_own_figure
from skyhaul.metrics.study import Study
from skyhaul.pipeline.job import Job, perform


def main(job: Job) -> None:
    rng = trial_rng(job.settings.seed, 0, Purpose.FIGURE)
    draw = partial(Plugin.of(job.part("code")).load(), rng=rng)
    with job.scratch() as path:
        draw_own_figure(draw, Study(job.folder, job.options["labels"]), job.settings.figures, path)


if __name__ == "__main__":
    perform(main)
