"""From a file's coordinates into the plan's frame: which shapes are near, and where they lie."""

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Geod

from skyhaul.errors import SkyhaulError
from skyhaul.positions.crs import WGS84
from skyhaul.surface.features.feature import FeatureLayer
from skyhaul.surface.window import Projection, Window

_STRAIGHT_M = 250  # an edge this short is straight in any system
_FARTHEST = 1e12  # no coordinate of any map is larger
_DEGREE_M = 111_000
_GREAT_CIRCLE_STEP_M = 1000
_SWAPPED_WITHIN_M = 100_000
_SEAM_SHARE = 0.75  # an edge that spans this much of the world goes the other way round
_EARTH = Geod(ellps="WGS84")


def located(layer: FeatureLayer, window: Window) -> tuple[NDArray, Projection]:
    """A layer's shapes, with no seam at the antimeridian, and their system.

    Raises `SkyhaulError` where the numbers belie the system, as the shapes would be lost.
    """
    shapes = layer.shapes
    bounds = shapely.bounds(shapes).reshape(-1, 4)
    known = ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)
    if not (np.abs(shapely.get_coordinates(shapes)) < _FARTHEST).all():
        raise SkyhaulError("it has coordinates that are not numbers. Export it again.")
    if not known.any():
        return shapes, Projection(None, None)
    may_be_degrees = (np.abs(bounds[known]) <= (540, 90, 540, 90)).all(axis=1)
    projection = window.projection(
        layer.crs or _guessed_crs(layer, bounds[known], may_be_degrees, window)
    )
    if projection.in_degrees and not may_be_degrees.all():
        stray = layer.features[np.flatnonzero(known)[may_be_degrees.argmin()]]
        raise SkyhaulError(
            f"feature {stray.number} has coordinates that are no longitude and latitude. Mend it,"
            " or export the file with its true coordinate system."
        )
    mislabelled = projection.crs and projection.crs.is_projected and may_be_degrees.all()
    if mislabelled and not touching(shapes, projection, window, 0).any():
        raise SkyhaulError(
            "it declares a projected system, but its coordinates look like degrees. Export it with"
            " its true coordinate system."
        )
    if turn := projection.turn:
        for k in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > _SEAM_SHARE * turn):
            shapes[k] = _seamless(shapes[k], turn)
    if projection.in_degrees:
        _require_east_first(shapes, projection, window)
    return shapes, projection


def touching(
    shapes: NDArray, projection: Projection, window: Window, spare_m: float, bulging: bool = False
) -> NDArray:
    """Whether each shape's box meets the window, grown by `spare_m`."""
    bounds = shapely.bounds(shapes).reshape(-1, 4)
    if bulging:  # a great circle strays north or south of the straight line between its ends
        bulge_deg = np.degrees(np.radians(bounds[:, 2] - bounds[:, 0]) ** 2 / 8)
        bounds += np.outer(bulge_deg, [0, -1, 0, 1])
    boxes = _boxes(projection, window, spare_m)
    return np.any([_meet(bounds, box) for box in boxes] or [np.zeros(len(shapes), bool)], axis=0)


def in_plan(
    shapes: NDArray, projection: Projection, window: Window, spare_m: float = 0
) -> tuple[NDArray, NDArray]:
    """The parts of valid shapes that are near the window, and the shape that each is from.

    Those far larger than the window are cut to it, with room to spare.
    """
    parts, owner = single_parts(shapes)
    bounds = shapely.bounds(parts).reshape(-1, 4)
    kept, kept_owner = [parts[:0]], [owner[:0]]
    for box in _boxes(projection, window, spare_m):
        near = _meet(bounds, box)
        cut, size = parts[near], box[2:] - box[:2]
        vast = (bounds[near, 2:] - bounds[near, :2] > 2 * size).any(axis=1)
        cut[vast] = shapely.intersection(cut[vast], shapely.box(*box))
        cut, index = single_parts(cut)
        kept.append(cut)
        kept_owner.append(owner[near][index])
    straight = _STRAIGHT_M / _DEGREE_M if projection.in_degrees else _STRAIGHT_M
    parts = shapely.segmentize(np.concatenate(kept), straight)
    return shapely.transform(parts, projection.to_plan), np.concatenate(kept_owner)


def mended(shapes: NDArray) -> NDArray:
    """All that a self-crossing ring encloses counts, and so does the overlap of two parts."""
    shapes, invalid = shapes.copy(), ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure")
    return shapes


def with_true_holes(shapes: NDArray) -> NDArray:
    """With each hole that is not inside its shell made a polygon, as its writer will have meant."""
    shapes, (parts, owner) = shapes.copy(), single_parts(shapes)
    holed = np.flatnonzero(shapely.get_num_interior_rings(parts) > 0)
    for k in np.unique(owner[holed[~shapely.is_valid(parts[holed])]]):
        pieces = []
        for part in parts[owner == k]:
            if not shapely.get_num_interior_rings(part):
                pieces.append(part)
                continue
            rings = shapely.get_rings(part)
            filled = shapely.polygons(rings)
            shell, *others = mended(filled)
            is_hole = shapely.contains(shell, others) & ~shapely.equals(shell, others)
            pieces += [shapely.Polygon(rings[0], list(rings[1:][is_hole])), *filled[1:][~is_hole]]
        shapes[k] = shapely.geometrycollections(pieces)
    return shapes


def single_parts(shapes: NDArray) -> tuple[NDArray, NDArray]:
    """Points, lines and polygons, and the shape that each is from."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owner = owner[index]
    filled = ~shapely.is_empty(parts)
    return parts[filled], owner[filled]


def along_great_circles(shape: shapely.Geometry) -> shapely.Geometry:
    """A polygon or a line in degrees, with corners added where its edges are long."""
    if isinstance(shape, shapely.Polygon):
        shell, *holes = (along_great_circles(ring) for ring in shapely.get_rings(shape))
        return shapely.Polygon(shell.coords, [hole.coords for hole in holes])
    corners = shapely.get_coordinates(shape)
    if len(corners) < 2:
        return shape
    *_, length_m = _EARTH.inv(*corners[:-1].T, *corners[1:].T)
    runs = np.split(corners, long := np.flatnonzero(length_m > _GREAT_CIRCLE_STEP_M) + 1)
    for run, end in enumerate(long):
        count = int(length_m[end - 1] / _GREAT_CIRCLE_STEP_M)
        (from_x, from_y), (to_x, to_y) = corners[end - 1 : end + 1]
        between = np.array(_EARTH.npts(from_x, from_y, to_x, to_y, count))
        between[:, 0] += 360 * np.round((from_x - between[:, 0]) / 360)
        runs[run] = np.vstack([runs[run], between])
    return shapely.linestrings(np.vstack(runs))


def _guessed_crs(
    layer: FeatureLayer, bounds: NDArray, may_be_degrees: NDArray, window: Window
) -> str | None:
    """For a layer that declares none: WGS 84 if its numbers are degrees, or else None."""
    if may_be_degrees.mean() < 0.5:
        return None
    if window.frame:
        return WGS84 if layer.degrees_are_wgs84 or not window.given_crs_is_in_degrees else None
    # Small numbers can be metres too, on the sites' own grid, but no building is this small.
    return WGS84 if 0 < np.ptp(bounds.reshape(-1, 2), axis=0).max() < 1 else None


def _require_east_first(shapes: NDArray, projection: Projection, window: Window) -> None:
    if touching(shapes, projection, window, _SWAPPED_WITHIN_M).any():
        return
    swapped = shapely.bounds(shapes)[:, [1, 0, 3, 2]]
    if any(_meet(swapped, box).any() for box in _boxes(projection, window, 0)):
        raise SkyhaulError(
            "its shapes are far from the sites, but would be among them with latitude and"
            " longitude swapped. Export it with the longitude first."
        )


def _boxes(projection: Projection, window: Window, spare_m: float) -> list[NDArray]:
    """The window in a file's coordinates, on each turn of the world. Empty if it is off the map."""
    lattice = projection.to_file(window.lattice_m(spare_m))
    lattice = lattice[np.isfinite(lattice).all(axis=1)]
    if not len(lattice):
        return []
    low, high = lattice.min(axis=0), lattice.max(axis=0)
    box = np.concatenate([low - (high - low) / 1000, high + (high - low) / 1000])
    turns = (0, -projection.turn, projection.turn) if projection.turn else (0,)
    return [box + np.array([turn, 0, turn, 0]) for turn in turns]


def _meet(bounds: NDArray, box: NDArray) -> NDArray:
    return np.asarray(((bounds[:, :2] <= box[2:]) & (bounds[:, 2:] >= box[:2])).all(axis=1))


def _seamless(shape: shapely.Geometry, turn: float) -> shapely.Geometry:
    """With each edge that crosses the antimeridian carried on past it."""
    if isinstance(shape, shapely.Polygon):
        shell, *holes = (_carried_on(ring, turn) for ring in shapely.get_rings(shape))
        middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
        for hole in holes:
            hole[:, 0] += turn * np.round((middle - hole[0, 0]) / turn)
        if abs(shell[-1, 0] - shell[0, 0]) > turn / 2:  # it goes round a pole
            pole = np.copysign(turn / 4, shell[:, 1].mean())
            shell = np.vstack([shell, [[shell[-1, 0], pole], [shell[0, 0], pole]]])
        return shapely.Polygon(shell, holes)
    if isinstance(shape, shapely.LineString):
        return shapely.linestrings(_carried_on(shape, turn))
    if isinstance(shape, shapely.Point):
        return shape
    return shapely.geometrycollections([_seamless(part, turn) for part in shapely.get_parts(shape)])


def _carried_on(line: shapely.Geometry, turn: float) -> NDArray:
    corners = shapely.get_coordinates(line)
    step = np.diff(corners[:, 0])
    crosses = np.abs(step) > _SEAM_SHARE * turn
    # The edge of a map of the world runs from side to side, and then along the side.
    along_side = np.isclose(np.roll(step, 1), 0) | np.isclose(np.roll(step, -1), 0)
    crosses &= ~(np.isclose(np.abs(step), turn, rtol=1e-3) & along_side)
    corners[1:, 0] -= turn * np.cumsum(np.sign(step) * crosses)
    return corners
