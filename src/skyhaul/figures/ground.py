"""The part of the ground that a map shows, and a picture of its relief and buildings."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from skyhaul.metrics.network import Network

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface
    from skyhaul.surface.zones import Zone

# Pale, so that the plan stands out: from the lowest ground to the highest, and so for roofs.
_GROUND_RGB = [(222, 235, 214), (243, 240, 218), (232, 214, 186)]
ROOF_RGB = [(200, 198, 196), (128, 126, 130)]
_RELIEF_PIXELS = 300
_SHADE = 0.15


def whole_window(network: Network, least_ratio: float = 1) -> NDArray:
    """The corners of a window on everything. Its sides are in at least this ratio."""
    tables = network.sites, network.hubs, network.mother, network.candidates
    points = np.vstack([table[["x_m", "y_m"]].to_numpy(float) for table in tables])
    if not len(points):
        points = np.zeros((1, 2))
    low, high = points.min(axis=0), points.max(axis=0)
    half = 0.58 * np.maximum(high - low, least_ratio * max(*(high - low), 200))
    return (low + high) / 2 + np.array([-half, half])


def pixel_centres_m(window: NDArray, across: int = _RELIEF_PIXELS) -> NDArray:
    """(row, column, 2) positions of square pixels, with north first."""
    (west, south), (east, north) = window
    down = round(across * (north - south) / (east - west))
    x_m = np.linspace(west, east, 2 * across + 1)[1::2]
    y_m = np.linspace(north, south, 2 * down + 1)[1::2]
    return np.stack(np.meshgrid(x_m, y_m), axis=-1)


def ground_picture(surface: "Surface", window: NDArray, across: int) -> Image.Image:
    """Tinted by height and lit from the north-west. It is white where there is no terrain."""
    centres_m = pixel_centres_m(window, across)
    size = across, len(centres_m)
    picture = Image.new("RGB", size, "white")
    if surface.has_terrain:
        relief = _relief(surface.ground_m(pixel_centres_m(window)))
        picture = Image.fromarray(relief).resize(size, Image.Resampling.BICUBIC)
    if not surface.has_buildings:
        return picture
    pixels, roof_m = np.array(picture), surface.building_m(centres_m)
    built = roof_m > 0
    if built.any():
        pixels[built] = _ramp(roof_m[built] / np.quantile(roof_m[built], 0.98), ROOF_RGB)
    return Image.fromarray(pixels)


def _relief(ground_m: NDArray) -> NDArray:
    above_m = ground_m - np.fmin.reduce(ground_m, axis=None)
    tint = _ramp(above_m / np.fmax.reduce(above_m, axis=None, initial=10), _GROUND_RGB)
    lit = np.nan_to_num(sum(np.gradient(ground_m)))  # ground that rises to the south-east
    shade = 1 + _SHADE * (np.tanh(lit / (2 * lit.std() + 0.1)) - 0.15)
    return np.nan_to_num(tint * shade[..., None], nan=255).clip(0, 255).astype(np.uint8)


def _ramp(shares: NDArray, colours: list[tuple[int, int, int]]) -> NDArray:
    stops = np.linspace(0, 1, len(colours))
    return np.stack([np.interp(shares, stops, part) for part in np.transpose(colours)], axis=-1)


def ground_words(surface: "Surface") -> str:
    """The key to `ground_picture`, or nothing if that would be blank."""
    keys = []
    if surface.has_terrain:
        keys.append("ground, from green (low) to brown (high)")
    if surface.has_buildings:
        keys.append("buildings, darker if taller")
    return "; ".join(keys).capitalize()


def zone_spots_m(surface: "Surface", window: NDArray) -> list[tuple["Zone", NDArray]]:
    """The zones that show in a window, the largest first, each with a point of it for its name."""
    import shapely  # only a run with a surface needs it

    box = shapely.box(*window.ravel())
    parts = [(zone, zone.outline.intersection(box)) for zone in surface.zones or ()]
    parts.sort(key=lambda each: -each[1].area)
    return [
        (zone, shapely.get_coordinates(part.representative_point())[0])
        for zone, part in parts
        if part.area > 0
    ]
