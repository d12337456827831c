"""A plan's folder: its tables as they were written, and its settings over the manual's defaults."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

Settings = dict[str, Any]  # by dotted key

_DEFAULTS: Settings = {
    "channel.model": "al_hourani",
    "channel.environment": "urban",
    "channel.carrier_ghz": 2,
    "channel.tx_power_w": 5,
    "channel.noise_dbm": -95,
    "channel.path_loss_exponent": 2,
    "channel.site_antenna.gain_dbi": 0,
    "channel.site_antenna.sidelobe_db": 30,
    "channel.hub_antenna.gain_dbi": 0,
    "channel.hub_antenna.sidelobe_db": 30,
    "channel.shannon_gap_db": 0,
    "channel.gas_db_km": 0,
    "channel.rain_mm_h": 0,
    "channel.weather_height_m": 3000,
    "channel.wet_antenna_db": 2,
    "channel.fading": "none",
    "channel.bands": 1,
    "limits.min_sinr_db": -5,
    "limits.hub_links": 7,
    "limits.hub_bandwidth_mhz": 250,
    "surface.clearance_m": 15,
    "stress.site_error_m": 2,
    "stress.height_error_m": 2,
    "objective": "sum_rate",
    "solvers": "exact",
}
_PRESETS = ("drone_28ghz", "aerostat_5ghz", "haps_28ghz")
_BY_PRESET = {
    "channel.model": ("al_hourani", "al_hourani", "tr38811"),
    "channel.environment": ("urban", "suburban", "suburban"),
    "channel.carrier_ghz": (28, 5.8, 28),
    "channel.tx_power_w": (1, 0.25, 10),
    "channel.noise_dbm": (-81, -88, -84),
    "channel.gas_db_km": (0.1, 0.01, 0.1),
    "channel.hub_antenna.gain_dbi": (15, 12, 30),
    "channel.site_antenna.gain_dbi": (30, 25, 40),
    "channel.site_antenna.beamwidth_deg": (5, 8, 1.6),
    "channel.site_antenna.sidelobe_db": (30, 25, 35),
    "channel.shannon_gap_db": (3, 3, 3),
    "channel.max_efficiency_bps_hz": (7.4, 7.4, 5.5),
    "limits.min_sinr_db": (5, 5, 5),
    "limits.hub_links": (16, 32, 256),
    "limits.hub_bandwidth_mhz": (400, 80, 2400),
    "sites.repeated_positions": ("merge", "merge", "merge"),
}
_TEXT_COLUMNS = ("id", "site", "hub", "fed_by", "place")


@dataclass
class Plan:
    """`links` has `site_row` and `hub_row` too: the places of its two ends in their tables."""

    settings: Settings
    sites: pd.DataFrame
    hubs: pd.DataFrame
    links: pd.DataFrame
    holds: pd.DataFrame | None

    @classmethod
    def read(cls, folder: Path, changes: Settings) -> "Plan":
        """A folder with no plan.json needs its settings in `changes`."""
        record = folder / "plan.json"
        given = json.loads(record.read_text())["settings"] if record.exists() else {}
        given = dotted(given) | dotted(changes)
        preset = {}
        if name := given.get("preset"):
            preset = {key: values[_PRESETS.index(name)] for key, values in _BY_PRESET.items()}
        sites, hubs = _table(folder / "sites.csv"), _table(folder / "hubs.csv")
        if (folder / "links.csv").exists():
            links = _table(folder / "links.csv")
        else:
            served = sites[sites.hub.notna()]
            links = pd.DataFrame({"site": served.id, "hub": served.hub, "role": "serving"})
        links["site_row"] = sites.reset_index().set_index("id")["index"][links.site].to_numpy()
        links["hub_row"] = hubs.reset_index().set_index("id")["index"][links.hub].to_numpy()
        holds = _table(folder / "holds.csv") if (folder / "holds.csv").exists() else None
        return cls(_DEFAULTS | preset | given, sites, hubs, links.reset_index(drop=True), holds)

    @property
    def wavelength_m(self) -> float:
        return 0.299792458 / self.settings["channel.carrier_ghz"]

    @property
    def is_gateway(self) -> pd.Series:
        """By row of `sites`."""
        return self.sites.reindex(columns=["reason"]).reason == "gateway"

    def listed(self, key: str) -> list:
        """A setting that may be given as one value, or as a list."""
        value = self.settings.get(key) or []
        return value if isinstance(value, list) else [value]


def named(links: pd.DataFrame) -> list[str]:
    return [f"{link.site} to {link.hub}" for link in links.itertuples()]


def dotted(given: Settings, prefix: str = "") -> Settings:
    flat = {}
    for key, value in given.items():
        if isinstance(value, dict):
            flat |= dotted(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def _table(path: Path) -> pd.DataFrame:
    """Only an empty cell is blank, since a site may be called NA."""
    return pd.read_csv(
        path, dtype=dict.fromkeys(_TEXT_COLUMNS, str), keep_default_na=False, na_values=[""]
    )
