"""A run, worked out in full before any job starts."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from skyhaul.config.documents import Document
from skyhaul.config.settings import Settings
from skyhaul.metrics.points import StoredPoint

# What each rule writes, under a study's folder. A batch's folder is named by its step's key.
RESULTS = {
    "generate_deployment": "deployment/{key}/{batch}.nc",
    "compute_channel": "channel/{key}/{batch}.nc",
    "associate_sites": "association/{solver}-{key}/{batch}.nc",
    "bound_objective": "association/lp-bound-{key}/{batch}.nc",
    "compute_metrics": "metrics.nc",
    "compare_published": "published_vs_computed.csv",
    "draw_figures": "figures",
    "write_plan": "plan",
}


class Needs(NamedTuple):
    """What a job asks of a cluster."""

    mem_mb: int
    runtime: int  # minutes
    disk_mb: int
    threads: int


@dataclass(frozen=True)
class Step:
    """One rule under one choice of settings and code."""

    rule: str
    key: str  # a digest of everything that decides the results, earlier steps included
    recipe: Document  # the settings among that
    files: dict[Path, str]  # the code and data among that, with their fingerprints
    plugins: Sequence[str]  # the code that the script loads by name
    settings: Settings
    options: dict[str, Any]

    @property
    def provenance(self) -> dict[str, str]:
        settings = json.dumps(self.recipe, sort_keys=True, ensure_ascii=False)
        return {"settings": settings, "key": self.key, "skyhaul_version": version("skyhaul")}


class Task(NamedTuple):
    """One job: a step on a batch of trials, or on all the points of a study."""

    step: Step
    result: Path
    inputs: list[Path]
    needs: Needs
    trials: range = range(0)
    points: tuple[StoredPoint, ...] = ()

    @property
    def stamp(self) -> Path:
        """Where a result with a fixed name has its key recorded."""
        return self.result.parent / ".keys" / self.step.rule

    @property
    def current(self) -> bool:
        return self.stamp.is_file() and self.stamp.read_bytes() == self.step.key.encode()

    @property
    def ledger(self) -> Path:
        """Where a result that is a folder has its files recorded."""
        return self.stamp.with_suffix(".files")


@dataclass(frozen=True)
class Run:
    output_dir: Path
    studies: list[str]
    tasks: dict[Path, Task]  # by result
    notes: list[str]  # for the user, on the files that were read
    warnings: dict[str, list[str]]  # by study


def fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
