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
    settled: Path | None = None  # the first solver's first trial, with its ties broken for a plan

    @classmethod
    def of(cls, stored: dict[str, Any], settings: Settings) -> "StoredPoint":
        """From what `Batches.stored` gives."""
        stages = _paths(stored["paths"])
        return cls(
            swept=stored["swept"],
            settings=settings,
            deployments=stages["deployment"],
            channels=stages["channel"],
            associations=_paths(stored["associations"]),
            lp_bounds=stages.get("lp_bound", []),
            surface=stages["surface"][0] if "surface" in stages else None,
            holds=stages["holds"][0] if "holds" in stages else None,
            settled=stages["settle"][0] if "settle" in stages else None,
            own_metrics={name: _paths(each) for name, each in stored["own_metrics"].items()},
        )


def _paths(texts: dict[str, list[str]]) -> dict[str, list[Path]]:
    return {name: list(map(Path, each)) for name, each in texts.items()}
