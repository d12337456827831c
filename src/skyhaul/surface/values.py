"""What a file's values are: their unit, their datum, and whether they are what they are given as.

Rasters and footprints are judged here alike. What is surely not as given is refused, with the
setting that overrules that. What only looks odd gets a warning, which a function returns.
"""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from skyhaul.errors import SkyhaulError
from skyhaul.positions.headers import LENGTHS_M, plain, unit_of, words
from skyhaul.positions.reading import listed, quoted
from skyhaul.surface.window import Projection

ELLIPSOID = "the ellipsoid"

_UNITS_M = LENGTHS_M | {"dm": 0.1}
_ENOUGH = 20  # different values, to judge a file by
_UNLIKELY_MEDIAN_M = 150  # for the buildings of any town
_UNLIKELY_LOWEST_M = 30  # for the lowest of them
_TALLEST_STOREY_M = 7  # in the median. Three metres are 9.8 feet
_TALLEST_TREE_M = 120
_NEW_YORK_HEIGHTS = {"heightroof", "heightroo"}
_NEW_YORK_OTHERS = {"bin", "doittid", "groundelev", "groundelevation", "groundele"}
_HILLSHADE_WORDS = {"hillshade", "hillshading", "shaded", "schummerung", "ombrage", "sombreado"}
_CANOPY_WORDS = {"canopy", "chm", "ndsm", "ndom", "mnh", "hag"}
_ELEVATION_WORDS = re.compile(r"elev|a?msl|\basl\b|\babs|\bz ?max|\bngf\b|\bnap\b")


def unit_m(given: str | None, stated: str | None, projection: Projection) -> float:
    """By the setting, or else by what the file states, or else by its system. NaN if in doubt."""
    if given:
        return LENGTHS_M[given]
    if stated:
        unit = unit_of(stated, _UNITS_M)
        return _UNITS_M["usft" if "survey" in stated.lower() else unit] if unit else np.nan
    for axis in projection.crs.axis_info if projection.crs else ():
        if axis.direction == "up":
            return axis.unit_conversion_factor
    return np.nan if projection.in_feet else 1.0


def unit_in_doubt(reason: str, key: str) -> SkyhaulError:
    return SkyhaulError(f"{reason}. Set surface.{key} to metres or feet.")


def require_metres(height_m: NDArray, storeys: NDArray, column: str, header: list[str]) -> None:
    """Refuse a column of bare numbers that its own table shows to be in another unit."""
    both = (height_m > 0) & (storeys > 0)
    both &= storeys > 1  # a hall or a church has one tall storey
    storey_m = np.median(height_m[both] / storeys[both]) if both.sum() >= 3 else 0
    if storey_m > _TALLEST_STOREY_M:
        raise unit_in_doubt(
            f"read as metres, {quoted(column)} makes a storey {storey_m:.0f} m high, so it seems to"
            " be in feet, or to hold elevations (see surface.building_values)",
            "building_units",
        )
    if plain(column) in _NEW_YORK_HEIGHTS and not _NEW_YORK_OTHERS.isdisjoint(map(plain, header)):
        raise unit_in_doubt(
            f"{quoted(column)} is named as in New York's footprints, which are in feet",
            "building_units",
        )


def odd_footprints(height_m: NDArray, area_m2: NDArray, column: str) -> str | None:
    """A warning, if houses come out as tall as they would with their heights in feet."""
    houses_m = height_m[(area_m2 > 30) & (area_m2 < 150) & (height_m > 0)]
    if len(houses_m) < _ENOUGH or np.median(houses_m) < 21:
        return None
    return (
        f"Warning: by {quoted(column)}, half of the smallest buildings are over"
        f" {np.median(houses_m):.0f} m tall. If it is in feet, set surface.building_units=feet."
    )


def require_heights(
    value_m: NDArray, ground_m: NDArray | None, what: str, is_blanket: bool = False
) -> str | None:
    """Refuse elevations given as heights, which rise and fall with the ground, and clear it.

    `value_m` is a sample of those above 0, over `ground_m` if there is a terrain. `is_blanket` is
    what `lies_like_land` says of a raster. Returns a warning where it could be either.
    """
    variety = len(np.unique(value_m.round(1)))
    if variety < 2:
        return None
    lowest_m, median_m = np.percentile(value_m, [5, 50])
    is_many = variety >= _ENOUGH
    seem = is_many and (is_blanket or median_m > _UNLIKELY_MEDIAN_M)
    if ground_m is not None and (known := ~np.isnan(ground_m)).any():
        value_m, ground_m = value_m[known], ground_m[known]
        clear_it = np.mean(value_m > ground_m - 3) >= 0.9
        varies = is_many and min(value_m.std(), ground_m.std()) > 1
        follow_it = varies and np.corrcoef(value_m, ground_m)[0, 1] > 0.7
        near_it = np.median(np.abs(value_m - ground_m)) < np.median(ground_m) / 4
        too_high = np.median(ground_m) > (_UNLIKELY_LOWEST_M if is_many else 100)
        seem |= (clear_it and (follow_it or too_high)) or (follow_it and near_it)
    else:
        seem |= variety > 2 and lowest_m > 2 * _UNLIKELY_MEDIAN_M
    if seem:
        raise SkyhaulError(
            f"{what} seems to hold elevations, and not heights above the ground. Set"
            " surface.building_values to elevations or heights. Elevations need a surface.terrain"
            " to stand on. If one value stands for open ground, set surface.void_value."
        )
    if is_many and lowest_m > _UNLIKELY_LOWEST_M:
        reason = f"hardly a building is under {lowest_m:.0f} m"
    elif _ELEVATION_WORDS.search(" ".join(words(what))):
        reason = "its name says so"
    else:
        return None
    return (
        f"Warning: {what} of surface.buildings may hold elevations, as {reason}. If so, set"
        " surface.building_values=elevations."
    )


def lies_like_land(patch_m: NDArray) -> bool:
    """Whether a part of a raster leaves no streets open, or else has slopes in place of walls."""
    is_raised = patch_m > 1
    if is_raised.mean() > 0.97:
        return True
    filled_m = np.nan_to_num(patch_m)
    near_m, far_m = _steps_m(filled_m, 1), _steps_m(filled_m, 8)
    if is_raised.mean() < 0.3 or not len(far_m) or far_m.mean() < 5 * near_m.mean():
        return False
    # A wall takes a building's whole height in one step, so a few steps hold all the rise.
    steepest_m = np.sort(near_m)[-len(near_m) // 20 :]
    return bool(steepest_m.sum() < 0.4 * near_m.sum())


def require_above_ground(height_m: NDArray, has_open_ground: bool) -> str | None:
    """Refuse elevations that lie under the terrain. `height_m` is a sample, less the ground."""
    height_m = height_m[~np.isnan(height_m)]
    if not len(height_m):
        return None
    below, above = np.mean(height_m < -2), np.mean(height_m > 2)
    if below > max(2 * above, 0.01):
        raise SkyhaulError(
            f"{below:.0%} of it lies under surface.terrain, and {above:.0%} above. The two may be"
            " swapped: the terrain is the bare ground, and the buildings the model with the roofs."
            " Or they differ in their datum or unit, or these are heights and not elevations"
            " (surface.building_values)."
        )
    if has_open_ground and (lowest_m := np.percentile(height_m, 2)) > 5:
        return (
            f"Warning: surface.buildings is everywhere {lowest_m:.0f} m or more above the terrain."
            " Unless that is forest, the two differ in their vertical datum or their unit."
        )
    return None


def require_ground(node_m: NDArray, cell_m: float, name: str, in_bytes: bool) -> str | None:
    """Refuse a hillshade given as terrain, and warn of what looks like one or like a canopy.

    `node_m` is a part of the raster, with no cell left out, and `name` all that it calls itself.
    """
    known_m = node_m[~np.isnan(node_m)]
    near_m, far_m = _steps_m(node_m, 1), _steps_m(node_m, 8)
    if len(far_m) < 100 or not np.ptp(known_m):
        return None
    said = set(words(re.sub(r"\d", " ", name)))
    # Land rises on over eight cells. Shading and treetops change as much from one to the next.
    is_rough = far_m.mean() < 3 * near_m.mean()
    may_be_shades = known_m.min() >= 0 and known_m.max() <= 255
    is_grey = may_be_shades and np.median(known_m) > 90
    if in_bytes and is_grey and is_rough and near_m.mean() > max(1.5, cell_m / 5):
        raise SkyhaulError(
            "its values are shades from 0 to 255, too rough to be land: it seems to be a hillshade."
            " Give the elevations that it was drawn from. If it does hold elevations, set"
            " surface.terrain_units."
        )
    if may_be_shades and (
        in_bytes or said & _HILLSHADE_WORDS or (is_rough and (is_grey or known_m.max() <= 1))
    ):
        return "may be a hillshade or another picture, as its values could be shades from 0 to 255"
    if known_m.max() < _TALLEST_TREE_M and abs(np.percentile(known_m, 1)) < 1:
        is_zero = np.abs(node_m) < 0.5
        edges = (is_zero[1:] & (node_m[:-1] > 3)) | (is_zero[:-1] & (node_m[1:] > 3))
        if edges.sum() > 3 * len(node_m[0]) or (is_rough and near_m.mean() > 1):
            said.add("canopy")
    if said & _CANOPY_WORDS and known_m.max() < 1000:
        return (
            "may be a canopy model, which holds heights above the ground and belongs in"
            " surface.buildings"
        )
    if np.mean(near_m > 2 * cell_m) > 0.03:
        return (
            "is full of cliffs, so it may be a surface model with roofs and trees. Altitudes then"
            " count from those, and a hub can be above the legal ceiling"
        )
    return None


def _steps_m(node_m: NDArray, cells: int) -> NDArray:
    steps_m = [node_m[cells:] - node_m[:-cells], node_m[:, cells:] - node_m[:, :-cells]]
    all_m = np.abs(np.concatenate([each.ravel() for each in steps_m]))
    return all_m[~np.isnan(all_m)]


def vertical_datum(crs: CRS | None) -> str | None:
    """Its name, where a system declares one."""
    for part in crs.sub_crs_list if crs else ():
        if part.is_vertical:
            datum = (part.source_crs if part.is_bound else part).datum.name  # type: ignore[union-attr]
            name = part.name if re.match("(?i)unknown|not spec", datum) else datum
            if re.search("(?i)ellipsoid", f"{name} {part.name}"):
                return ELLIPSOID
            return None if name.lower().startswith("unknown") else name
    return ELLIPSOID if crs and not crs.is_compound and len(crs.axis_info) == 3 else None


def datum_notes(datums: Mapping[str, Mapping[str, str]]) -> list[str]:
    """From each setting's vertical datums, each with a file that declares it."""
    notes = [
        f"The elevations of surface.{key} are above {listed(list(own))}, as its files declare."
        for key, own in datums.items()
        if own
    ]
    files = {datum: file for own in datums.values() for datum, file in own.items()}
    if len(files) > 1:
        each = "; ".join(f"{file} is above {quoted(datum)}" for datum, file in files.items())
        notes.append(
            f"Warning: the files differ in their vertical datum, and none was shifted: {each}. Two"
            " sea levels can be a metre or two apart, and the ellipsoid up to 110 m from them."
        )
    return notes
