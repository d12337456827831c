"""Random points in a rectangle, no two closer than a given distance.

Every function returns (point, 2) positions in metres, from the rectangle's corner.
"""

import math

import numpy as np
from numpy.typing import NDArray

from skyhaul.deployment.streams import Stream, uniform
from skyhaul.runtime.compiled import helper, kernel

MATERN_POINT_BUDGET = 50_000_000
_DART_BUDGET = 1_000_000
_DARTS_PER_POINT = 200


def matern1_mean_count(area_m2: float, density_per_m2: float, separation_m: float) -> float:
    return area_m2 * density_per_m2 * math.exp(-density_per_m2 * math.pi * separation_m**2)


@kernel
def matern1(
    stream: Stream, width_m: float, height_m: float, density_per_m2: float, separation_m: float
) -> NDArray:
    """Matérn type I: a Poisson process less both points of every close pair.

    The process is drawn on a wider rectangle, so that points outside can remove points inside.
    """
    return _matern1(stream, width_m, height_m, density_per_m2, separation_m)


@helper
def _matern1(
    stream: Stream, width_m: float, height_m: float, density_per_m2: float, separation_m: float
) -> NDArray:
    margin_m = separation_m
    x, y = _poisson(stream, width_m + 2 * margin_m, height_m + 2 * margin_m, density_per_m2)
    points = np.empty((len(x), 2))
    count = 0
    for i in range(len(x)):
        inside = 0 <= x[i] - margin_m <= width_m and 0 <= y[i] - margin_m <= height_m
        if inside and _is_alone(x, y, i, separation_m):
            points[count, 0], points[count, 1] = x[i] - margin_m, y[i] - margin_m
            count += 1
    return points[:count].copy()


@helper
def _poisson(
    stream: Stream, width_m: float, height_m: float, density_per_m2: float
) -> tuple[list[float], list[float]]:
    """A Poisson process in order of x: the gaps along x are exponential, and y is uniform."""
    x, y = [], []
    reached_m = 0.0
    while density_per_m2 > 0:
        reached_m -= math.log(1 - uniform(stream)) / (density_per_m2 * height_m)
        if reached_m > width_m:
            break
        x.append(reached_m)
        y.append(uniform(stream) * height_m)
    return x, y


@helper
def _is_alone(x: list[float], y: list[float], i: int, separation_m: float) -> bool:
    for direction in (-1, 1):
        j = i + direction
        while 0 <= j < len(x) and abs(x[j] - x[i]) < separation_m:
            if (x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2 < separation_m**2:
                return False
            j += direction
    return True


@kernel
def matern1_subset(
    stream: Stream,
    width_m: float,
    height_m: float,
    density_per_m2: float,
    separation_m: float,
    count: int,
) -> NDArray:
    """`count` points picked from the first Matérn draw that has enough; none if no draw has."""
    per_draw = density_per_m2 * (width_m + 2 * separation_m) * (height_m + 2 * separation_m)
    for _ in range(1 + int(MATERN_POINT_BUDGET / (per_draw + 10))):
        points = _matern1(stream, width_m, height_m, density_per_m2, separation_m)
        if len(points) >= count:
            for i in range(count):
                j = i + int(uniform(stream) * (len(points) - i))
                for axis in range(2):
                    points[i, axis], points[j, axis] = points[j, axis], points[i, axis]
            return points[:count].copy()
    return np.empty((0, 2))


@kernel
def hardcore(
    stream: Stream, width_m: float, height_m: float, separation_m: float, count: int
) -> NDArray:
    """Uniform points, added one at a time unless too close; fewer than `count` if they jam.

    A few points can jam by bad luck, so small layouts start afresh until the budget is spent.
    """
    points = np.empty((count, 2))
    darts = _DARTS_PER_POINT * (count + 10)
    most = 0
    for _ in range(1 + _DART_BUDGET // darts):
        most = max(most, _throw_darts(stream, width_m, height_m, separation_m, points, darts))
        if most == count:
            break
    return points[:most]


@helper
def _throw_darts(
    stream: Stream,
    width_m: float,
    height_m: float,
    separation_m: float,
    points: NDArray,
    darts: int,
) -> int:
    """Fill `points`, finding neighbours through a grid whose cells chain their points."""
    cell_m = max(separation_m, max(width_m, height_m) / math.sqrt(len(points) + 1), 1e-9)
    newest = np.full((int(width_m / cell_m) + 3, int(height_m / cell_m) + 3), -1)
    older = np.empty(len(points), np.int64)
    count = 0
    while count < len(points) and darts > 0:
        darts -= 1
        x, y = uniform(stream) * width_m, uniform(stream) * height_m
        column, row = int(x / cell_m) + 1, int(y / cell_m) + 1
        clear = True
        for cell in range(9):
            other = newest[column + cell // 3 - 1, row + cell % 3 - 1]
            while clear and other >= 0:
                clear = (points[other, 0] - x) ** 2 + (points[other, 1] - y) ** 2 >= separation_m**2
                other = older[other]
        if clear:
            points[count, 0], points[count, 1] = x, y
            older[count], newest[column, row] = newest[column, row], count
            count += 1
    return count
