"""What the stages have stored for one point of a sweep."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from skyhaul.config.settings import Settings

PUBLISHED_FILES = ("published_results.csv", "published_associations.csv")


class StoredPoint(NamedTuple):
    """Each list holds a stage's files in order of trial."""

    swept: dict[str, float | str | None]
    settings: Settings
    deployments: list[Path]
    channels: list[Path]
    associations: dict[str, list[Path]]  # by solver
    lp_bounds: list[Path]
    surface: Path | None = None
    holds: Path | None = None  # of the first trial; only a plan has it made

    def files(self) -> Iterator[Path]:
        return chain(self.deployments, self.channels, *self.associations.values(), self.lp_bounds)
