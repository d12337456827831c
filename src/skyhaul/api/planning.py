"""`skyhaul.plan`, and the steps that the command shares with it."""

import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from skyhaul.config.documents import Document, merge, nested
from skyhaul.config.settings import Settings
from skyhaul.config.studies import validate
from skyhaul.errors import SkyhaulError
from skyhaul.files.atomic import require_writable
from skyhaul.files.owned import OwnedFiles
from skyhaul.files.text import to_csv
from skyhaul.pipeline import direct
from skyhaul.pipeline.graph import Graph
from skyhaul.planning.names import file_names
from skyhaul.planning.plan import Plan as Contents
from skyhaul.planning.stage import load_plan, write_files
from skyhaul.runtime.machine import available_cores, settle_caches

_DEFAULTS = {
    "hubs": {"layout": "optimized"},
    "limits": {"backhaul_mbps": None},
    "solvers": ["exact"],
    "max_gap": 1e-4,
    "max_work": 5,
    "figures": {"formats": ["png"]},
}

# Threads take turns to make and to draw plans. Matplotlib's settings, NumPy's global stream and
# the import of users' own code all belong to the whole process, and a plan uses every core anyway.
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Hubs for a list of sites. The tables are those of its files; printing it gives plan.txt."""

    sites: pd.DataFrame
    hubs: pd.DataFrame
    holds: pd.DataFrame
    summary: pd.DataFrame
    served_share: float  # of the demand
    _contents: Contents
    _inputs: list[Path]

    def __repr__(self) -> str:
        return self._contents.text

    def write(self, folder: str | os.PathLike[str]) -> list[str]:
        """Write the files that the command writes, and return their names.

        Raises ValueError, and writes nothing, if one would replace a file that a plan did not
        write, that has changed since, or that is an input.
        """
        owned = plan_folder(Path(folder), self._inputs)
        names = file_names(self._contents.settings, "latitude" in self.sites)
        owned.require_free(names)
        try:
            with _ONE_AT_A_TIME:
                owned.replace_all(lambda scratch: write_files(self._contents, scratch))
        except OSError as error:
            raise SkyhaulError(
                f"Cannot write the plan in {folder}: {error.strerror or error}. Any plan that was"
                " there is as it was."
            ) from error
        return names


def plan(
    sites: str | os.PathLike[str] | pd.DataFrame,
    settings: Mapping[str, Any] | None = None,
    *,
    cores: int | None = None,
) -> Plan:
    """Place hubs for a list of sites, associate them, and see under which conditions that holds.

    `sites` is a file's path, or a DataFrame with the columns that a file would have. `settings`
    are a study's, nested or dotted. `cores` changes no result, and is all of them by default.
    Raises ValueError for bad input, naming the key, file or row.

    >>> plan("sites.csv", {"preset": "drone_28ghz", "hubs.count": 8}).served_share
    """
    if not isinstance(settings, Mapping | None):
        raise SkyhaulError("settings should be a dict, such as {'hubs.count': 8}.")
    settle_caches()
    with _ONE_AT_A_TIME, TemporaryDirectory() as scratch, _as_file(sites, Path(scratch)) as file:
        checked = plan_settings(file, nested(settings or {}))
        return finish(direct.plan_graph(checked, Path(scratch, "plan")), cores)


@contextmanager
def _as_file(sites: str | os.PathLike[str] | pd.DataFrame, scratch: Path) -> Iterator[str]:
    """A table goes through the reader of files, so that the two are understood alike."""
    if isinstance(sites, str | os.PathLike):
        yield os.fspath(sites)
        return
    if not isinstance(sites, pd.DataFrame):
        raise SkyhaulError(f"sites should be a path or a DataFrame, not a {type(sites).__name__}.")
    path = scratch / "DataFrame"
    path.write_bytes(
        to_csv(sites.reset_index(drop=sites.index.name in (None, *sites.columns))).encode()
    )
    try:
        yield str(path)
    except SkyhaulError as error:
        raise SkyhaulError(str(error).replace(str(path), "the DataFrame")) from None


def plan_settings(file: str, given: Document) -> Settings:
    if "sweep" in given:
        raise SkyhaulError("sweep: a plan is one point. Run a study to sweep a setting.")
    settings = validate(Settings, merge(merge(_DEFAULTS, given), {"sites": {"file": file}}))
    if settings.trials > 1:
        raise SkyhaulError("trials: a plan is one trial. For another draw, set seed.")
    return settings


def plan_folder(folder: Path, inputs: list[Path]) -> OwnedFiles:
    require_writable(hidden := folder.expanduser() / ".skyhaul", "--out")
    return OwnedFiles(hidden.parent, hidden / "written", [*filter(Path.exists, inputs)])


def inputs_of(graph: Graph) -> list[Path]:
    paths = {path for job in graph.jobs.values() for path in job.files}
    return [Path(path).absolute() for path in paths if not path.endswith(".py")]


def finish(graph: Graph, cores: int | None) -> Plan:
    """Run whatever stages of a plan are not in its cache."""
    if cores is not None and not (isinstance(cores, Integral) and cores >= 1):
        raise SkyhaulError(f"cores should be a number from 1, or None for all, not {cores!r}.")
    job = next(job for job in graph.jobs.values() if job.stage == "plan")
    direct.make(graph, job, cores or available_cores())
    made = load_plan(job.points[0], Path(*job.inputs["metrics"]), job.options["warnings"])
    sites, hubs, holds, summary = (
        t.copy() for t in (made.sites, made.hubs, made.holds, made.summary)
    )
    return Plan(sites, hubs, holds, summary, made.served_share, made, inputs_of(graph))
