"""Poisson and Thomas points in a rectangle, as (point, 2) positions in metres from its corner.

Each takes a density, or a `count` that every draw has exactly.
"""

import numpy as np
from numpy.typing import NDArray

from skyhaul.config.settings import Area, Clusters

# A parent farther out than this many spreads sends under a billionth of its points into the area.
_MARGIN_SPREADS = 6


def poisson(
    rng: np.random.Generator, area: Area, density_per_km2: float, count: int | None = None
) -> NDArray:
    """Independent uniform points. With a count, this is the binomial process."""
    if count is None:
        count = rng.poisson(density_per_km2 * area.km2)
    return rng.random((count, 2)) * [area.width_m, area.height_m]


def thomas(
    rng: np.random.Generator,
    area: Area,
    clusters: Clusters,
    density_per_km2: float,
    count: int | None = None,
) -> NDArray:
    """Points scattered normally around Poisson parents, which are not themselves points.

    Parents outside the area send points into it too, so the density holds up to its edges. Only
    the points that fall inside are drawn: a parent's number of them is Poisson, by its chance of
    reaching the area, and their offsets are normal, cut off at the edges. With a count, the parents
    share it by those chances, and a draw with no parent in the area gains one there.
    """
    from scipy.special import ndtr, ndtri  # slow to import

    size_m, spread_m = np.array([area.width_m, area.height_m]), clusters.spread_m
    margin_m = _MARGIN_SPREADS * spread_m
    parent_count = rng.poisson(mean_parent_count(area, clusters))
    parent_m = rng.uniform(-margin_m, size_m + margin_m, (parent_count, 2))
    inside = ((parent_m >= 0) & (parent_m <= size_m)).all(axis=1)
    if count is not None and not inside.any():
        parent_m = np.vstack([parent_m, rng.random(2) * size_m])

    # By (parent, axis): where the area's two edges lie in the distribution of a point's offset.
    low, high = ndtr(-parent_m / spread_m), ndtr((size_m - parent_m) / spread_m)
    chance = (high - low).prod(axis=1)
    if count is None:
        children = rng.poisson(chance * density_per_km2 / clusters.per_km2)
    else:
        children = rng.multinomial(count, chance / chance.sum())
    parent = rng.permutation(np.repeat(np.arange(len(parent_m)), children))
    offset_m = spread_m * ndtri(rng.uniform(low[parent], high[parent]))
    return np.clip(parent_m[parent] + offset_m, 0, size_m)  # rounding may cross an edge


def mean_parent_count(area: Area, clusters: Clusters) -> float:
    margins_m = 2 * _MARGIN_SPREADS * clusters.spread_m
    return clusters.per_km2 * (area.width_m + margins_m) * (area.height_m + margins_m) / 1e6
