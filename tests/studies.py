"""Running a study's scripts in this process, which is far quicker than through Snakemake."""

from pathlib import Path

import pandas as pd
import xarray as xr
from projects import QUICK_FIGURES

from skyhaul.config.studies import expand
from skyhaul.pipeline import direct
from skyhaul.pipeline.graph import Graph


def graph_of(study, output_dir="results"):
    defaults = {"solvers": ["exact", "dm2s"], "figures": QUICK_FIGURES}
    graph, points = Graph(), expand({"defaults": defaults, "studies": {"study": study}})[1]
    graph.add_study(Path(output_dir, "study"), points["study"])
    return graph


def jobs_of(study, stage):
    return [job for job in graph_of(study).jobs.values() if job.stage == stage]


def run_study(folder, study, *also, only=""):
    """Up to the metrics, then the files of the stages in `also` whose names start with `only`.

    Return the study's folder.
    """
    graph = graph_of(study, folder)
    for stage in ("metrics", *also):
        for job in map(graph.jobs.get, graph.targets["study"][stage]):
            if stage == "metrics" or job.output.name.startswith(only):
                direct.make(graph, job, threads=1)
                direct.run(job)
    return folder / "study"


def metrics_of(folder):
    return xr.load_dataset(folder / "metrics.nc")


def summary_of(folder):
    return pd.read_csv(folder / "summary.csv")
