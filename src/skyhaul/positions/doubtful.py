"""Valid rows that may still be unwanted: out of bounds, far away, or repeated."""

import numpy as np
import pandas as pd

from skyhaul.errors import SkyhaulError, counted
from skyhaul.positions.crs import within
from skyhaul.positions.frame import FLAT_RADIUS_M, Floats, Frame
from skyhaul.positions.reading import Reading

# Outliers are a minority, beyond a gap that multiplies the distance from the middle.
_OUTLIER_SHARE = 0.25
_GAP_FACTOR = 5
_NEAREST_OUTLIER_M = 10_000
# Far positions with this much company are a second town, and no slip of the hand.
_TOWN_POSITIONS = 3
_TOWN_RADIUS_M = 50_000

_DISTANT = "An outlier"
_STRAY = "A far outlier"
_SWAPPED = "A far outlier, with latitude and longitude seemingly swapped,"


def select_box(points: pd.DataFrame, geographic: bool, reading: Reading) -> pd.DataFrame:
    if not (box := reading.source.bounds):
        return points
    key, unit = f"{reading.kind}.bounds", "degrees" if geographic else "metres"
    inside = within(points, box)
    if not inside.any() or (box[0] > box[2] and not (geographic and box[0] - box[2] > 180)):
        extent = ", ".join(f"{edge:.8g}" for edge in (*points.min(), *points.max()))
        fault = "has its west beyond its east" if inside.any() else "holds no position"
        raise SkyhaulError(
            f"{key} {fault}. It is [west, south, east, north] in {unit}, and the file spans "
            f"[{extent}]."
        )
    if not inside.all():
        reading.note(f"{key} leaves out {counted((~inside).sum(), reading.row_word)}.")
    return points[inside]


def first_rows(points: pd.DataFrame) -> pd.Series:
    """For each row, the number of the first row at its position."""
    return points.index.to_series().groupby([points[axis] for axis in points]).transform("first")


def settle_outliers(points: pd.DataFrame, geographic: bool, reading: Reading) -> pd.DataFrame:
    policy, dropped = reading.source.outliers, pd.Index([])
    # A merged mast counts once, however many sectors it has.
    merged = reading.source.repeated_positions == "merge"
    site = first_rows(points) if merged else points.index.to_series()
    outliers = site.to_frame("site").join(
        _outliers(points.loc[site.unique()], geographic), on="site", how="inner"
    )
    for cause, distance_m in outliers.groupby("cause").distance_m:
        drop = policy == "drop" or (policy == "auto" and cause != _DISTANT)
        choices = {"keep": "keeps them", "drop": "drops them", "refuse": "stops instead"}
        if policy == "auto":
            del choices["drop" if drop else "keep"]
        finding = (
            f"{cause} in {reading.rows(distance_m.index)}, at least "
            f"{distance_m.min() / 1000:,.0f} km from the middle of the rest"
        )
        reading.settle(finding, "outliers", "dropped" if drop else "kept", choices)
        dropped = dropped.union(distance_m.index) if drop else dropped
    return points.drop(dropped)


def _outliers(points: pd.DataFrame, geographic: bool) -> pd.DataFrame:
    """The cause and the distance of each outlier, by row number."""
    middle = Frame.amid(points.y, points.x) if geographic else None
    if middle:
        xy_m = np.column_stack(middle.to_metres(points.y, points.x))
    else:
        xy_m = (points - points.median()).to_numpy()
    distance_m = np.hypot(*xy_m.T)
    far = _beyond_gap(distance_m)
    points, xy_m, distance_m = points[far], xy_m[far], distance_m[far]
    cause = pd.Series(_DISTANT, index=points.index)
    if far.any():
        cause[(distance_m > 2 * FLAT_RADIUS_M) & _alone(xy_m)] = _STRAY
    if far.any() and middle:
        mirrored_m = np.hypot(*middle.to_metres(points.x.to_numpy(), points.y.to_numpy()))
        cause[mirrored_m < distance_m / (2 * _GAP_FACTOR)] = _SWAPPED
    return pd.DataFrame({"cause": cause, "distance_m": distance_m})


def _beyond_gap(distance_m: Floats) -> np.ndarray:
    count = len(distance_m)
    ordered = np.sort(distance_m)[max(count - max(int(count * _OUTLIER_SHARE), 1) - 1, 1) :]
    jumps = ordered[1:] > np.maximum(_GAP_FACTOR * ordered[:-1], _NEAREST_OUTLIER_M)
    return distance_m >= (ordered[1:][jumps][0] if jumps.any() else np.inf)


def _alone(xy_m: Floats) -> np.ndarray:
    from scipy.spatial import KDTree

    company_m, _ = KDTree(np.unique(xy_m, axis=0)).query(xy_m, k=[_TOWN_POSITIONS])
    return company_m[:, 0] > _TOWN_RADIUS_M


def settle_repeated_positions(points: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    repeated = points.duplicated()
    if not repeated.any():
        return points
    policy = reading.source.repeated_positions
    choices = {"keep": "keeps them", "drop": "keeps the first at each", "refuse": "stops instead"}
    if reading.kind == "sites":
        choices = {"merge": "plans the sectors of a mast as one site"} | choices
    done = {"drop": "dropped", "merge": "merged into one site at each"}
    reading.settle(
        f"A repeated position in {reading.rows(points.index[repeated])}, among "
        f"{counted((~repeated).sum(), 'distinct position')}",
        "repeated_positions",
        done.get(policy, f"kept as separate {reading.kind}"),
        choices,
    )
    return points[~repeated] if policy == "drop" else points
