"""What the stages have stored for one point of a sweep."""

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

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
    own_metrics: Mapping[str, dict[str, list[Path]]] = MappingProxyType({})  # by name, then solver

    @classmethod
    def of(cls, stored: dict[str, Any], settings: Settings) -> "StoredPoint":
        """From `swept`, and `paths` by stage, or by a solver's name after a colon."""
        paths = {name: list(map(Path, each)) for name, each in stored["paths"].items()}
        solved = {name[1:]: each for name, each in paths.items() if name.startswith(":")}
        batches = paths["deployment"], paths["channel"], solved, paths.get("lp_bound", [])
        single = (paths[name][0] if name in paths else None for name in ("surface", "holds"))
        return cls(stored["swept"], settings, *batches, *single)
