"""Running a study's scripts in this process, which is far quicker than through Snakemake."""

import runpy

import pandas as pd
import xarray as xr
from projects import CLONE, QUICK_FIGURES

from skyhaul.pipeline.graph import plan_run
from skyhaul.pipeline.job import Job

SCRIPTS = CLONE / "scripts"


def tasks_of(study, output_dir="results"):
    defaults = {"solvers": ["exact", "dm2s"], "figures": QUICK_FIGURES}
    document = {"output_dir": str(output_dir), "defaults": defaults, "studies": {"study": study}}
    return plan_run(document, SCRIPTS).tasks


def run_study(folder, study, *also):
    """Up to the metrics, and `also` these later rules. Return the study's folder."""
    for task in tasks_of(study, folder).values():
        if not task.points or task.step.rule in ("compute_metrics", *also):
            runpy.run_path(str(SCRIPTS / f"{task.step.rule}.py"))["main"](Job(task, threads=1))
    return folder / "study"


def metrics_of(folder):
    return xr.load_dataset(folder / "metrics.nc")


def summary_of(folder):
    return pd.read_csv(folder / "summary.csv")
