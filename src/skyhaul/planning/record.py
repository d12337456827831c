"""plan.json: all that it takes to plan again from a plan's folder, wherever that is moved.

The tables that people read are rounded, and they may be edited. These are neither.
"""

import json
import math
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skyhaul.config.documents import Document
from skyhaul.config.plugins import Plugin
from skyhaul.errors import SkyhaulError
from skyhaul.positions.read import Positions
from skyhaul.store import FORMAT_VERSION
from skyhaul.version import VERSION

METRES, DEGREES = ["x_m", "y_m"], ["latitude", "longitude"]
SITE_FACTS = ["demand_mbps", "height_m", "priority", "gateway"]
_HUB_FACTS = ["altitude_m", "band"]
ANY_SETTING = ""  # in `Record.lacks`, where no one key can be named


@dataclass(frozen=True, eq=False)
class Record:
    """Each table has `id` and a position: in degrees, or else in metres."""

    settings: Document  # as the user gave them, with full paths, and without files of positions
    sites: pd.DataFrame  # by row: any of `SITE_FACTS`, whether the demand was `drawn`, and `hub`
    hubs: pd.DataFrame  # altitude_m, band, and any fed_by
    candidates: pd.DataFrame | None = None  # every row, legal or not
    mother: Document | None = None  # its position, as the setting would give it
    digests: dict[str, str] = field(default_factory=dict)  # of the surface's files, by path
    caveats: list[str] = field(default_factory=list)  # what later plans must say as well
    folder: Path | None = None  # that it was read from
    lacks: dict[str, str] = field(default_factory=dict)  # see `older.pieced_together`

    def to_json(self) -> str:
        """A line for each part."""
        parts = {
            "format_version": FORMAT_VERSION,
            "skyhaul_version": VERSION,
            "settings": self.settings,
            "digests": self.digests,
            "caveats": self.caveats,
            "mother": self.mother,
            "hubs": self.hubs,
            "sites": self.sites,
            "candidates": self.candidates,
        }
        lines = (f'"{name}": {json.dumps(plain(part))}' for name, part in parts.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    @classmethod
    def read(cls, path: Path) -> "Record":
        try:
            parts = json.loads(path.read_bytes())
            if (version := parts["format_version"]) <= FORMAT_VERSION:
                return cls._of(parts, path.parent)
        except (ValueError, LookupError, TypeError, AttributeError):
            raise SkyhaulError(
                f"{path} is damaged, or skyhaul did not write it. Restore it from a copy. Or"
                " delete it, and give the plan's settings again with --settings."
            ) from None
        raise SkyhaulError(
            f"{path} has format version {version}, and this skyhaul reads up to {FORMAT_VERSION}."
            " Upgrade skyhaul."
        )

    @classmethod
    def _of(cls, parts: Document, folder: Path) -> "Record":
        return cls(
            settings=dict(parts["settings"]),
            sites=_table(parts["sites"], "demand_mbps", "drawn", "hub"),
            hubs=_table(parts["hubs"], *_HUB_FACTS),
            candidates=parts["candidates"] and _table(parts["candidates"]),
            mother=parts["mother"],
            digests=dict(parts["digests"]),
            caveats=list(parts["caveats"]),
            folder=folder,
        )


@dataclass(frozen=True, eq=False)
class Origin:
    """What a plan was asked for, beyond the settings that its stages were given."""

    given: Document  # as the user gave the settings, for this plan and for those before it
    earlier: Record | None = None
    drawn: Collection[str] = ()  # the rows whose demand an earlier plan drew
    notes: Sequence[str] = ()


def _table(columns: dict[str, list], *needed: str) -> pd.DataFrame:
    table = pd.DataFrame(columns)
    if not {"id", *position_in(table), *needed} <= set(table):
        raise LookupError
    numbers = {*METRES, *DEGREES, *_HUB_FACTS, *SITE_FACTS} - {"gateway"}
    return table.astype({name: float for name in table if name in numbers})


def plain(value: Any) -> Any:
    """As JSON can hold it. What is missing is null, and so is an infinite limit."""
    if isinstance(value, pd.DataFrame):
        return value.astype(object).where(value.notna(), None).to_dict("list")
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json", exclude_unset=True)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        if "use" in value and "options" in value:  # only the schema knows which are numbers
            value = {**value, "options": Plugin.of(dict(value)).options}
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set | range):
        return list(map(plain, value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return None if value == math.inf else value


def position_in(table: pd.DataFrame) -> list[str]:
    """The two columns that say where its rows are."""
    return DEGREES if "latitude" in table else METRES


def site_rows(file: Positions) -> pd.DataFrame:
    """A line for each row that was read, with its site's position, height, priority and gateway.

    `drawn` marks the rows of a site that has no demand in any row.
    """
    sites = file.table.iloc[file.rows.site].reset_index(drop=True)
    rows = sites.filter(["id", *position_in(sites), *SITE_FACTS])
    rows["drawn"] = sites.reindex(columns=["demand_mbps"]).demand_mbps.isna()
    rows["id"] = file.rows.id.to_numpy()
    rows["demand_mbps"] = file.rows.get("demand_mbps", np.nan)
    return rows


def hub_rows(hubs: pd.DataFrame) -> pd.DataFrame:
    """What says where hubs or candidates are."""
    return hubs.filter(["id", *position_in(hubs), *_HUB_FACTS])
