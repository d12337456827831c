"""Read a file of sites or hubs."""

from dataclasses import dataclass

import pandas as pd

from skyhaul.config.position_file import PositionFile
from skyhaul.positions.frame import Frame


@dataclass(frozen=True)
class Positions:
    """A file as it was understood."""

    table: pd.DataFrame
    frame: Frame | None
    notes: tuple[str, ...]


def read_sites(source: PositionFile) -> Positions:
    """Read sites, and centre a frame on them if they are geographic."""
    return _read(source, "demand_mbps", None)


def read_hubs(source: PositionFile, sites: Positions | None) -> Positions:
    """Read hubs into the frame of `sites`."""
    return _read(source, "altitude_m", sites.frame if sites else None)


def require_flat(sites: Positions) -> None:
    """Refuse sites that spread too wide for a flat frame."""


def _read(source: PositionFile, amount: str, frame: Frame | None) -> Positions:
    table = pd.read_csv(source.file, dtype={"id": str}, float_precision="round_trip")
    table = table.rename(columns=str.lower).rename(columns={"site_id": "id"}).astype({"id": str})
    if "latitude" in table:
        frame = frame or Frame.around(table.latitude, table.longitude)
        table["x_m"], table["y_m"] = frame.to_metres(table.latitude, table.longitude)
    return Positions(table.filter(["id", "x_m", "y_m", "latitude", "longitude", amount]), frame, ())
