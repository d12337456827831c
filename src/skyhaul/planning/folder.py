"""Reading a plan's folder, whichever release wrote it."""

from pathlib import Path

import pandas as pd

from skyhaul.errors import SkyhaulError
from skyhaul.files.text import decode, unguard
from skyhaul.planning.names import CHANGE_COLUMNS, HOLDS_COLUMNS, LINK_COLUMNS, POSSIBLE_NAMES
from skyhaul.planning.plan import Tables

_IDS = ("id", "site", "hub", "fed_by", "place", "old_hub", "new_hub")
# What every release has written.
_NEEDED = {
    "sites.csv": ("id", "x_m", "y_m", "demand_mbps", "hub", "sinr_db", "bandwidth_mhz", "reason"),
    "hubs.csv": ("id", "x_m", "y_m", "altitude_m"),
    "summary.csv": ("served_share",),
    "plan.txt": (),
}


def read_files(folder: Path) -> dict[str, bytes]:
    """The plan's own files, by name."""
    if not folder.is_dir():
        raise SkyhaulError(f"{folder} is not a folder. Name the one that a plan was written to.")
    files = {name: folder / name for name in POSSIBLE_NAMES if (folder / name).is_file()}
    if missing := [name for name in _NEEDED if name not in files]:
        raise SkyhaulError(f"{folder} holds no whole plan: it lacks {', '.join(missing)}.")
    return {name: path.read_bytes() for name, path in files.items()}


def read_tables(folder: Path) -> Tables:
    """A table that an earlier release did not write is empty, or has what its other files say."""

    def table(name: str, otherwise: pd.DataFrame) -> pd.DataFrame:
        return _read_table(folder / name) if (folder / name).is_file() else otherwise

    sites = _read_table(folder / "sites.csv")
    return Tables(
        sites=sites,
        hubs=_read_table(folder / "hubs.csv"),
        links=table("links.csv", _serving_links(sites)),
        holds=table("holds.csv", pd.DataFrame(columns=HOLDS_COLUMNS)),
        summary=_read_table(folder / "summary.csv"),
        changes=table("changes.csv", pd.DataFrame(columns=CHANGE_COLUMNS)),
    )


def is_site_table(path: Path) -> bool:
    """Whether it has the columns of a plan's sites.csv, as a copy that was edited has."""
    return set(_NEEDED["sites.csv"]) <= set(header_of(path))


def header_of(path: Path) -> list[str]:
    """Empty for a file that cannot be read, which the reader of positions will explain."""
    try:
        with path.open("rb") as file:
            first_line = decode(file.readline(2000))
    except (OSError, SkyhaulError):
        return []
    return [name.strip('"') for name in first_line.strip().replace(";", ",").split(",")]


def _read_table(path: Path) -> pd.DataFrame:
    try:
        table = pd.read_csv(
            path,
            dtype={"priority": "Int64", **dict.fromkeys(_IDS, str)},
            keep_default_na=False,
            na_values=[""],
        )
    except (ValueError, TypeError) as error:
        raise SkyhaulError(f"{path} is not as skyhaul wrote it: {error}") from None
    if missing := [name for name in _NEEDED.get(path.name, ()) if name not in table]:
        raise SkyhaulError(f"{path} is not as skyhaul wrote it: it has no column {missing[0]}.")
    for name in table.columns.intersection(_IDS):
        table[name] = table[name].map(unguard, na_action="ignore").astype(table[name].dtype)
    return table


def _serving_links(sites: pd.DataFrame) -> pd.DataFrame:
    served = sites[sites.hub.notna()].rename(columns={"id": "site", "demand_mbps": "rate_mbps"})
    links = served.assign(role="serving", band=1).reset_index(drop=True)
    return links.reindex(columns=LINK_COLUMNS)
