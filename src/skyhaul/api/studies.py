"""`skyhaul.open_study`."""

from os import PathLike

from skyhaul import store
from skyhaul.errors import SkyhaulError
from skyhaul.metrics.study import Study


def open_study(folder: str | PathLike) -> Study:
    """Open the folder of a study that any release has run, wherever it has been moved to.

    It needs neither the config nor the data files, and runs no code of yours. A folder that holds
    no finished study raises `ValueError`. For example:

        study = open_study("results/backhaul")
        study.grid.sum_rate_mbps.mean("trial")
        study.trial(17, solver="exact", at={"limits.backhaul_mbps": 2000}).problem
    """
    study = Study(folder)
    if not study.metrics_path.is_file():
        raise SkyhaulError(f"{folder} is not the folder of a finished study. {_hint(study)}")
    with store.opened(study.metrics_path):  # a damaged or newer file is refused at once
        return study


def _hint(study: Study) -> str:
    if study.folder.is_file():
        return "It is a file: name the folder that holds metrics.nc."
    if not study.folder.is_dir():
        return "There is no such folder."
    if inside := sorted(path.parent.name for path in study.folder.glob("*/metrics.nc")):
        return f"Name one of the studies inside it: {', '.join(inside)}."
    return "It holds no metrics.nc, so run the study first."
