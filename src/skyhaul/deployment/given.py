"""The hubs that files give: those that fly as they are, and the candidates for new ones."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.config.settings import HubSettings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.standing import judge_given_hubs, listed_ids, surface_faults
from skyhaul.errors import SkyhaulError, naming
from skyhaul.positions.inputs import HubFiles
from skyhaul.positions.read import Positions

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface

_SAME_PLACE_M = 0.05  # a plan's tables keep millimetres


class GivenHubs(NamedTuple):
    """Each is None unless the settings name its file."""

    fixed: Hubs | None  # `hubs.file`
    candidates: Hubs | None
    kept: Hubs | None
    notes: list[str]


def given_hubs(files: HubFiles, settings: HubSettings, surface: "Surface | None") -> GivenHubs:
    """Hubs that fly as they are given are warned of. A candidate that may not fly is left out."""
    fixed = candidates = kept = None
    notes = []
    if files.file:
        fixed = _hubs_in(files.file, settings)
        with naming("hubs.file"):
            notes += judge_given_hubs(fixed, surface) if surface else []
    if files.keep:
        kept = _hubs_in(files.keep, settings, kept=True)
        _require_room_for(kept, settings)
        with naming("hubs.keep"):
            notes += judge_given_hubs(kept, surface) if surface else []
    if files.candidates:
        listed = _hubs_in(files.candidates, settings)
        listed = listed.changed(place=listed.id, id=np.full(len(listed), "", object))
        candidates, left_out = _legal(listed, settings, surface)
        notes += left_out
        if kept is not None:
            kept = kept.changed(place=_places_of(kept, listed))
            candidates = candidates.take(~_at_one_position(candidates, kept).any(axis=1))
    return GivenHubs(fixed, candidates, kept, notes)


def _hubs_in(file: Positions, settings: HubSettings, kept: bool = False) -> Hubs:
    table = file.table.reindex(columns=["x_m", "y_m", "altitude_m", "band"])
    table = table.fillna({"altitude_m": settings.altitude_m, "band": 0})
    xyz_m = table[["x_m", "y_m", "altitude_m"]].to_numpy(float)
    return Hubs.at(xyz_m, id=file.table.id, band=table.band, kept=kept)


def _require_room_for(kept: Hubs, settings: HubSettings) -> None:
    if settings.count != "auto" and settings.count < len(kept):
        raise SkyhaulError(
            f"hubs.keep has {len(kept):,} hubs, but hubs.count is {settings.count:,}, and it"
            " includes them. Raise hubs.count, or keep fewer."
        )


def _legal(
    listed: Hubs, settings: HubSettings, surface: "Surface | None"
) -> tuple[Hubs, list[str]]:
    """The candidates where a hub may fly, and a note on the others for each fault."""
    faults = {"above the ceiling (hubs.altitude_m)": listed.altitude_m > settings.altitude_m}
    if surface:
        faults |= surface_faults(listed, surface)
        faults["with a no-fly zone in the way up"] = ~surface.climb_is_free(listed.xyz_m)
    legal, reasons = np.ones(len(listed), bool), []
    for fault, at_fault in faults.items():
        if (at_fault & legal).any():
            reasons.append(f"{listed_ids(listed.place[at_fault & legal], 'candidate')}, {fault}")
        legal &= ~at_fault
    advice = _under_zones(listed.take(~legal), settings, surface) if surface and reasons else []
    if not legal.any():
        refusal = f"hubs.candidates: a hub may fly at none of them: {'; '.join(reasons)}."
        raise SkyhaulError(" ".join([refusal, *advice]))
    notes = [f"Left out {reason}." for reason in reasons]
    return listed.take(legal), [*notes, *advice]


def _under_zones(left_out: Hubs, settings: HubSettings, surface: "Surface") -> list[str]:
    """Advice for the candidates that are in a zone, but would be legal lower down."""
    lowest_m = np.full(len(left_out), settings.min_altitude_m)
    lowered = left_out.changed(xyz_m=np.column_stack([left_out.xy_m, lowest_m]))
    is_faulty = np.any([*surface_faults(lowered, surface).values()], axis=0)
    fits = ~surface.climb_is_free(left_out.xyz_m) & surface.climb_is_free(lowered.xyz_m)
    if not (fits := fits & ~is_faulty).any():
        return []
    return [
        f"There is room under the zone at {listed_ids(left_out.place[fits], 'candidate')}. To use"
        " it, give an altitude below the zone's floor, in a column altitude_m of hubs.candidates."
    ]


def _places_of(kept: Hubs, candidates: Hubs) -> NDArray:
    """The candidate under each kept hub that is nearest to it in altitude, or blank."""
    apart_m = abs(kept.altitude_m[:, None] - candidates.altitude_m)
    apart_m[~_at_one_position(kept, candidates)] = np.inf
    return np.where(np.isinf(apart_m.min(axis=1)), "", candidates.place[apart_m.argmin(axis=1)])


def _at_one_position(first: Hubs, second: Hubs) -> NDArray[np.bool_]:
    """By (first, second)."""
    return (abs(first.xy_m[:, None] - second.xy_m) <= _SAME_PLACE_M).all(axis=2)
