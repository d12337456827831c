"""The record of a plan that has no plan.json, pieced together from what its release left."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from skyhaul import store
from skyhaul.config.documents import Document, read
from skyhaul.config.radio import ENVIRONMENTS, Environment
from skyhaul.errors import SkyhaulError
from skyhaul.planning.defaults import as_given
from skyhaul.planning.plan import Tables
from skyhaul.planning.record import ANY_SETTING, SITE_FACTS, Record, hub_rows, position_in
from skyhaul.planning.recording import without_files_of_positions

_ALL_CONDITIONS_THEN = ["fading", "drift", "rain", "fog", "hub_loss"]
_USUAL_HEIGHT_THEN_M = 6


def pieced_together(folder: Path, tables: Tables, text: str) -> Record:
    """Where the settings are lost, `lacks` says by key which must be given again, and why."""
    sites = tables.sites.filter(["id", *position_in(tables.sites), *SITE_FACTS, "hub"])
    hubs = hub_rows(tables.hubs)
    resolved = next(_stored_settings(folder, tables.hubs), None)
    given = as_given(_brought_up_to_date(resolved)) if resolved else {}
    drawn = [line.removeprefix("- ") for line in text.splitlines() if "drawn at random" in line]
    return Record(
        settings=without_files_of_positions(given),
        sites=sites.assign(drawn=False),
        hubs=hubs if "band" in hubs else hubs.assign(band=1),
        mother=_mother(tables.summary),
        caveats=drawn,
        folder=folder,
        lacks={} if resolved else _needed_settings(tables, text),
    )


def _stored_settings(folder: Path, hubs: pd.DataFrame) -> Iterator[Document]:
    """From each place where a release has kept them, if they are still there."""
    hidden = folder / ".skyhaul"
    with suppress(OSError, ValueError, LookupError):
        yield _from_cache(hidden / "cache", hubs)
    with suppress(OSError, ValueError, LookupError):  # the first release ran a hidden study
        yield read(hidden / "config.yaml")["studies"]["plan"]
    if folder.absolute().name == "plan":  # of a study
        with suppress(OSError, ValueError, LookupError):
            yield _provenance(folder.absolute().parent / "metrics.nc")


def _from_cache(cache: Path, hubs: pd.DataFrame) -> Document:
    """It holds the last few plans, some of which may have failed. The newest with these hubs."""
    for names in reversed(json.loads((cache / "recent.json").read_bytes())):
        stages = {name.partition("/")[0]: cache / name for name in names}
        if not stages["holds"].is_file():
            continue
        x_m = store.read(stages["deployment"]).hub_x_m.dropna("hub").values.ravel()
        if len(x_m) == len(hubs) and np.allclose(x_m, hubs.x_m, rtol=0, atol=0.01):
            settings = _provenance(stages["holds"])
            del settings["figures"]  # which that stage never saw
            return _provenance(cache / "metrics.nc") | settings
    raise SkyhaulError("none of the cached plans is this one")


def _provenance(path: Path) -> Document:
    with store.opened(path) as stored:
        return json.loads(stored.attrs["settings"])


def _brought_up_to_date(resolved: Document) -> Document:
    """Without the old defaults that would now mean something else."""
    sites, channel = resolved["sites"], resolved["channel"]
    has_surface = any(map(resolved.get("surface", {}).get, ("terrain", "buildings", "no_fly")))
    if not has_surface:  # heights were ignored then, and now count where they are given
        sites["columns"].pop("height_m", None)
    if not has_surface or sites.get("height_m") == _USUAL_HEIGHT_THEN_M:
        sites.pop("height_m", None)
    if resolved.get("stress", {}).get("conditions") == _ALL_CONDITIONS_THEN:
        del resolved["stress"]["conditions"]
    for name, constants in ENVIRONMENTS.items():  # the first release kept no name
        if channel["environment"] == dict(zip(Environment.model_fields, constants, strict=True)):
            channel["environment"] = name
    return resolved


def _mother(summary: pd.DataFrame) -> Document | None:
    mother = summary.filter(like="mother_").rename(columns=lambda own: own.removeprefix("mother_"))
    if mother.empty:
        return None
    return mother.iloc[0].filter([*position_in(mother), "altitude_m"]).to_dict()


def _needed_settings(tables: Tables, text: str) -> dict[str, str]:
    needed = {ANY_SETTING: "the radio and the limits (--set preset=null, if it had the defaults)"}
    if named := re.search(r"The values of (\w+) illustrate", text):
        needed = {"preset": f"preset={named[1]}, with any other radio settings and limits"}
    if "ground_m" in tables.sites:
        needed["surface"] = "its surface (surface.terrain, surface.buildings or surface.no_fly)"
    return needed
