"""Find the columns that hold the positions in any table, by their headers and by their cells."""

import re
from itertools import pairwise

import numpy as np

from skyhaul.errors import SkyhaulError
from skyhaul.positions.angles import angle_deg, hemisphere, is_angle
from skyhaul.positions.headers import (
    LENGTHS_M,
    candidates,
    grid_twins,
    is_part,
    named,
    plain,
    unit_of,
    words,
)
from skyhaul.positions.pairs import is_geometry, is_pair
from skyhaul.positions.reading import Reading, listed, quoted
from skyhaul.positions.sheet import GEOMETRY, Sheet, fit_of

# The column of each role. An angle may have several: degrees, minutes, seconds and hemisphere.
Found = dict[str, list[int]]

DEGREES, GRID = ("latitude", "longitude"), ("x", "y")
POSITION_ROLES = ("position", *DEGREES, *GRID)
_LETTERS = {"latitude": "NS", "longitude": "EWO"}
_SAYS_DEGREES = re.compile("wgs|gps|deg|dd$|4326")
_SAME_PLACE_DEG = 1 / 3600
_REGION_DEG = 10


def position_evidence(sheet: Sheet, reading: Reading) -> int:
    """2 for a table whose headers name its positions, 1 if only its cells show them, else 0."""
    columns = reading.source.columns
    if any(getattr(columns, role) for role in POSITION_ROLES):
        names = [name for role, name in columns if name and role in POSITION_ROLES]
        return 2 if all(named(name, sheet.header) for name in names) else 0
    evidence = 2 if fit_of(sheet.header, columns).has_position else 1
    try:
        found = find_position(sheet, reading)
    except SkyhaulError:  # it has positions, which can be read in two ways
        return evidence
    if found and found == _geometry(sheet):
        return 2 if sheet.sample(found["y"][0]) else 0
    return evidence if found else 0


def find_position(sheet: Sheet, reading: Reading, prefer_grid: bool = False) -> Found | None:
    """Take what the settings name; else points, degrees, a column of pairs, or x and y."""
    columns, geometry = reading.source.columns, _geometry(sheet)
    if columns.position:
        return {"position": [find("position", sheet.header, reading)[0]]}
    if columns.latitude or columns.longitude:
        return _degrees(sheet, reading)
    if columns.x or columns.y or (prefer_grid and _grid(sheet, reading)):
        return _grid(sheet, reading)
    if geometry and sheet.sample(geometry["y"][0]):
        return geometry
    # A 'location' is as often a street address, so look at its cells too.
    pairs = (i for i in candidates("position", sheet.header) if any(map(is_pair, sheet.sample(i))))
    return (
        _degrees(sheet, reading)
        or next(({"position": [index]} for index in pairs), None)
        or geometry
        or _by_content(sheet, reading)
        or _grid(sheet, reading)
    )


def find(role: str, header: list[str], reading: Reading) -> list[int]:
    """The one column that the settings name for a role, or else all that could play it."""
    if not (name := getattr(reading.source.columns, role)):
        return candidates(role, header)
    if len(found := named(name, header)) != 1:
        raise SkyhaulError(
            f"{reading.keys(role)} is {quoted(name)}, but "
            f"{'several columns have' if found else 'no column has'} that header. "
            f"The headers are {listed(header)}."
        )
    return found


def only(found: list[int], role: str, header: list[str], reading: Reading) -> list[int]:
    if len(found) > 1:
        raise SkyhaulError(
            f"several columns could be {role}: {listed([header[i] for i in found])}. Choose one "
            f"with {reading.keys(role)}, or rename the others."
        )
    return found


def _geometry(sheet: Sheet) -> Found | None:
    places = {name: [index] for index, name in enumerate(sheet.header) if name in GEOMETRY}
    return {"x": places[GEOMETRY[0]], "y": places[GEOMETRY[1]]} if len(places) == 2 else None


def _grid(sheet: Sheet, reading: Reading) -> Found | None:
    found = {role: find(role, sheet.header, reading) for role in GRID}
    if not all(found.values()) and reading.source.crs:
        twins = grid_twins(sheet.header)
        found = {
            role: found[role] if getattr(reading.source.columns, role) else twins[role]
            for role in GRID
        }
    if not all(found.values()):
        return None
    return {role: only(found[role], role, sheet.header, reading) for role in GRID}


def _degrees(sheet: Sheet, reading: Reading) -> Found | None:
    if not all(find(role, sheet.header, reading) for role in DEGREES):
        return None
    return _with_hemispheres({role: _angle(role, sheet, reading) for role in DEGREES}, sheet)


def _angle(role: str, sheet: Sheet, reading: Reading) -> list[int]:
    """One column of whole angles, or those of degrees, minutes and any seconds."""
    header, own = sheet.header, candidates(role, sheet.header, every=True)
    asked = find(role, header, reading) if getattr(reading.source.columns, role) else []
    parts = [i for i in own if any(is_part(header[i], part) for part in ("minutes", "seconds"))]
    rest = ["" if i in parts and own[1:] else name for i, name in enumerate(header)]
    found = asked or candidates(role, rest, every=bool(parts and own[1:])) or own
    values = {i: [angle_deg(cell, _LETTERS[role]) for cell in sheet.sample(i)] for i in found}
    if exact := [i for i in found if (np.array(values[i]) % 1 > 0).any()]:
        first = values[exact[0]]  # one angle may be given in two notations
        alike = (
            len(values[i]) == len(first) and np.allclose(values[i], first, 0, _SAME_PLACE_DEG, True)
            for i in exact
        )
        return exact[:1] if all(alike) else only(exact, role, header, reading)
    split = only(
        [i for i in found if not np.isnan(values[i]).all()] or found, role, header, reading
    )
    for part in ("minutes", "seconds"):
        fitting = [i for i in parts if i not in split and is_part(header[i], part)]
        after = split[-1] + 1
        if after < len(header) and sheet.sample(after):
            name = re.sub(r"[\W\d_]", "", header[after])  # empty, under a merged header
            bare = not header[after] or (is_part(header[after], part) and is_part(name, part))
            fitting = [after] if bare else fitting
        if not fitting:
            break
        split.append(fitting[0])
    return split


def _with_hemispheres(found: Found, sheet: Sheet) -> Found:
    """Add the columns of letters that their headers claim, or that stand beside both angles."""
    claimed, beside = {}, {}
    for role, indices in found.items():
        own = candidates(role, sheet.header, every=True)
        for index, name in enumerate(sheet.header):
            letters = {hemisphere(cell) or "?" for cell in sheet.sample(index)[-10:]}
            if letters and letters <= set(_LETTERS[role]):
                if index in own or is_part(name, "hemisphere"):
                    claimed[role] = index
                elif index in (indices[0] - 1, indices[-1] + 1):
                    beside[role] = index
    letters_at = beside | claimed if len(beside | claimed) == 2 else claimed
    return found | {role: [*found[role], index] for role, index in letters_at.items()}


def _by_content(sheet: Sheet, reading: Reading) -> Found | None:
    """Positions under unknown headers, or none. They win over x and y of an unknown map grid."""
    header, xs = sheet.header, candidates("x", sheet.header)
    if reading.source.crs and grid_twins(header)["x"]:
        return None
    if gridded := bool(xs and candidates("y", header)):
        far = any(re.match(r"-?\d{5}", cell) for index in xs for cell in sheet.sample(index))
        hinted = sheet.from_arcgis or any(_SAYS_DEGREES.search(plain(header[i])) for i in xs)
        if reading.source.crs or unit_of(header[xs[0]], LENGTHS_M) or not (far or hinted):
            return None
    samples = [sheet.sample(index) for index in range(len(header))]
    for index, cells in enumerate(samples):
        if sum(is_geometry(cell, in_degrees=gridded) for cell in cells) > len(cells) / 2:
            return {"position": [index]}
    angles = [index for index, cells in enumerate(samples) if _are_angles(cells)]
    for pair in pairwise(angles):
        orders = [dict(zip(DEGREES, order, strict=True)) for order in (pair, pair[::-1])]
        orders = [o for o in orders if all(_may_be(r, header[i], samples[i]) for r, i in o.items())]
        found = [_with_hemispheres({r: [i] for r, i in order.items()}, sheet) for order in orders]
        found = [each for each in found if each["latitude"][1:]] or found
        if len(found) == 1 and not angles[2:]:
            return found[0]
        if found:
            raise SkyhaulError(
                f"{listed([header[i] for i in angles])} seem to hold degrees, but no header gives "
                f"their order. Name them with {reading.keys(*DEGREES)}, or add a header row"
                + (f"; or set {reading.kind}.crs to read x and y." if gridded else ".")
            )
    return None


def _are_angles(cells: list[str]) -> bool:
    """Whether most cells are degrees of one region, and some are exact enough for a site."""
    angles = [abs(angle_deg(cell, "NSEWO")) for cell in cells if is_angle(cell)]
    if len(angles) <= len(cells) / 2 or not any(
        re.search(r"[.,]\d{3}|[^\d.,+-]", c) for c in cells
    ):
        return False
    return bool(np.ptp(np.percentile(angles, [10, 90])) < _REGION_DEG)


def _may_be(role: str, name: str, cells: list[str]) -> bool:
    other_axis, limit_deg = ("x", 90) if role == "latitude" else ("y", 180)
    fitting = sum(abs(angle_deg(cell, _LETTERS[role])) <= limit_deg for cell in cells)
    return fitting > len(cells) / 2 and other_axis not in words(name)
