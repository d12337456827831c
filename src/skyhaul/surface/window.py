"""The part of the world that a plan needs, and where that is in a file's own coordinates."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial.polynomial import polyvander2d
from numpy.typing import NDArray
from pyproj import CRS
from pyproj.exceptions import ProjError

from skyhaul.config.surface import SurfaceFiles
from skyhaul.errors import SkyhaulError
from skyhaul.positions.crs import WGS84, keep_offline, offline_transformer
from skyhaul.positions.frame import Frame
from skyhaul.positions.reading import quoted
from skyhaul.surface.layers import Box

SPARE_M = 60  # zones are kept this far beyond the window, as a hub at its edge may stray

_MERCATOR_TURN_M = 2 * np.pi * 6_378_137
_SAME_GRID_M = 2000  # no two datums are further apart
_WARP_ERROR_M = 0.001
_MOST_WARP_TERMS = 10
_LATTICE = 25


class Projection:
    """Between the plan's frame and a file's coordinates, for (..., 2) arrays.

    With no `crs`, the two are one grid. Longitudes run on past ±180°, so that they have no seam.
    """

    def __init__(self, crs: CRS | None, frame: Frame | None) -> None:
        self.crs, self._frame = crs, frame
        self.in_degrees = bool(crs and crs.is_geographic and "deg" in crs.axis_info[0].unit_name)
        self.in_feet = bool(crs and "foot" in crs.axis_info[0].unit_name.lower())
        self.turn = 360.0 if self.in_degrees else 0.0  # the x that goes once round the world
        if (
            crs
            and crs.coordinate_operation
            and "Pseudo Mercator" in crs.coordinate_operation.method_name
        ):
            self.turn = _MERCATOR_TURN_M
        self.is_ballpark = False  # whether PROJ knows of no shift from its datum, and makes none
        if crs and frame:
            self._shift = offline_transformer(WGS84, crs.to_2d())
            self._origin = self._shift.transform(frame.longitude, frame.latitude)
            with suppress(ProjError):  # one datum shift for all the window, or it would have steps
                self._shift = self._shift.get_last_used_operation()
            self.is_ballpark = "ballpark" in self._shift.description.lower()

    def to_file(self, xy_m: NDArray) -> NDArray:
        if not self._frame:
            return xy_m
        latitude, longitude = self._frame.to_degrees(xy_m[..., 0], xy_m[..., 1])
        x, y = self._shift.transform(longitude, latitude)
        return np.stack([self._unwrapped(x), y], axis=-1)

    def to_plan(self, xy: NDArray) -> NDArray:
        if not self._frame:
            return xy
        longitude, latitude = self._shift.transform(xy[..., 0], xy[..., 1], direction="INVERSE")
        return np.stack(self._frame.to_metres(latitude, longitude), axis=-1)

    def _unwrapped(self, x: NDArray) -> NDArray:
        return x - self.turn * np.round((x - self._origin[0]) / self.turn) if self.turn else x


@dataclass
class Window:
    """A box in the plan's frame. It collects the notes of the files that are read into it."""

    box_m: Box
    frame: Frame | None
    settings: SurfaceFiles
    notes: list[str] = field(default_factory=list)
    # By setting, the vertical datums that its files declare, each with one such file.
    datums: defaultdict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))
    _projections: dict[str | None, Projection] = field(default_factory=dict)

    @property
    def reach_m(self) -> float:
        """No part of the box, or of the strip around it, is further from the frame's origin."""
        farthest_m = np.abs(np.reshape(self.box_m, (2, 2))).max(axis=0)
        return float(np.hypot(*(farthest_m + SPARE_M)))

    @property
    def given_crs_is_in_degrees(self) -> bool:
        return Projection(_map_crs(self.settings.crs), None).in_degrees

    def note(self, sentence: str | None) -> None:
        if sentence:
            self.notes.append(sentence)

    def declare(self, key: str, datum: str | None, file: str) -> None:
        if datum:
            self.datums[key].setdefault(datum, file)

    def lattice_m(self, spare_m: float = 0) -> NDArray:
        """Points (n, 2) all over the box, and over what a hub at its edge must keep clear of."""
        reach_m = self.settings.clearance_m + 1 + spare_m
        low, high = np.subtract(self.box_m[:2], reach_m), np.add(self.box_m[2:], reach_m)
        return np.stack(np.meshgrid(*np.linspace(low, high, _LATTICE).T), axis=-1).reshape(-1, 2)

    def projection(self, declared: str | None) -> Projection:
        """For a file that declares this system, or none. Refuses one that has no place."""
        if declared not in self._projections:
            crs = _map_crs(declared) or (_map_crs(self.settings.crs) if self.frame else None)
            if self.frame and not crs:
                raise SkyhaulError(
                    "it has no coordinate system. Set surface.crs to a code such as EPSG:2154."
                )
            if crs and not self.frame:
                raise SkyhaulError(
                    f"it is in {crs.name}, but the sites are in plain metres, with no place on the"
                    " Earth. Set sites.crs to their coordinate system."
                )
            try:
                self._projections[declared] = self._with_datum(Projection(crs, self.frame))
            except ProjError:
                raise SkyhaulError("its coordinate system cannot be tied to WGS 84.") from None
        return self._projections[declared]

    def _with_datum(self, own: Projection) -> Projection:
        """Where a system lacks its datum, `surface.crs` stands in, if it is the same grid."""
        if not (own.crs and own.is_ballpark):
            return own
        given = Projection(_map_crs(self.settings.crs), self.frame)
        if given.crs and not given.crs.equals(own.crs):
            moved_m = np.hypot(*given.to_plan(own.to_file(np.zeros((1, 2))))[0])
            if moved_m < _SAME_GRID_M:
                self.note(f"A file names no usable datum, so it was read in {given.crs.name}.")
                own = given
        assert own.crs and own.crs.ellipsoid and own.crs.datum
        ellipsoid, datum = own.crs.ellipsoid, own.crs.datum.name
        # Modern datums, and maps drawn on a sphere, are nearly all within 2 m of WGS 84.
        is_modern = (
            abs(ellipsoid.semi_major_metre - 6_378_137) < 1 or not ellipsoid.inverse_flattening
        )
        if is_modern or not own.is_ballpark:
            return own
        if re.search(r"(?i)unknown|unnamed|not.specified", datum) and not given.crs:
            raise SkyhaulError(
                f"its coordinate system has the ellipsoid {quoted(ellipsoid.name)} but no datum, so"
                " it could be out by 100 m or more. Set surface.crs to its EPSG code."
            )
        self.note(
            f"Warning: no shift to WGS 84 is known here for a file's datum, {quoted(datum)}, so its"
            " positions could be out by 100 m or more. Set surface.crs, or reproject the file."
        )
        return own

    def warp(self, on_grid: NDArray) -> NDArray:
        """A layer's polynomial, of the least degree that puts the lattice at `on_grid`."""
        xy_m = self.lattice_m() - self.box_m[:2]
        size_m = xy_m.max()
        x, y = xy_m.T / size_m
        cells_per_m = np.ptp(on_grid, axis=0).max() / size_m
        for terms in range(2, _MOST_WARP_TERMS + 1):
            power = np.add.outer(np.arange(terms), np.arange(terms))
            used = power < terms
            basis = polyvander2d(x, y, [terms - 1] * 2)[:, used.ravel()]
            fitted = np.linalg.lstsq(basis, on_grid)[0]
            if np.abs(basis @ fitted - on_grid).max() < _WARP_ERROR_M * cells_per_m:
                warp = np.zeros((terms, terms, 2))
                warp[used] = fitted / size_m ** power[used, None]
                return warp
        raise SkyhaulError(
            "its grid bends too much around the sites, as near a pole. Save it in a local system."
        )


def _map_crs(name: str | None) -> CRS | None:
    """None for no system, and for those by which formats say that they have none."""
    if not name:
        return None
    keep_offline()
    try:
        crs = CRS.from_user_input(name)
    except ProjError:
        raise SkyhaulError(
            f"the coordinate system {quoted(name)} is unknown. Name it, in the file or else in"
            " surface.crs, by a code such as EPSG:2154."
        ) from None
    on_earth = (crs.is_projected or crs.is_geographic) and not crs.name.startswith("Undefined")
    return crs if on_earth else None
