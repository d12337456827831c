"""Names on a map, each on the side of its point that has the most room."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from skyhaul.figures.style import INK

_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_GAP_PT = 7
_LETTER_EM, _LINE_EM = 0.62, 1.25
_SCALE_BAR_SHARE = np.array([0.36, 0.05])  # of the map's width and height
_MARK_COST = 8  # covering a mark is as bad as covering this many points of a line


class Name(NamedTuple):
    text: str
    x_m: float
    y_m: float
    colour: str = INK


def write_names(ax: Axes, names: Iterable[Name], marks_m: NDArray, lines_m: NDArray) -> None:
    """The map has been laid out. `marks_m` and `lines_m` are (point, 2) places to keep clear of.

    The first names get the best places. One that would meet another, or the edge, is left out.
    """
    window_m = np.transpose([ax.get_xlim(), ax.get_ylim()])
    metres_per_pt = np.ptp(window_m[:, 0]) / (ax.get_window_extent().width * 72 / ax.figure.dpi)
    em_m = FontProperties(size="small").get_size_in_points() * metres_per_pt
    halo = [withStroke(linewidth=2, foreground="white")]
    # The lower left and upper right corners of each name, and first of the scale bar's room.
    taken = np.array([[window_m[0], window_m[0] + np.ptp(window_m, axis=0) * _SCALE_BAR_SHARE]])
    for name in names:
        lines = name.text.split("\n")
        half_m = np.array([_LETTER_EM * max(map(len, lines)), _LINE_EM * len(lines)]) * em_m / 2
        gaps_m = _GAP_PT * metres_per_pt * _SIDES / np.linalg.norm(_SIDES, axis=1, keepdims=True)
        anchors_m = np.array([name.x_m, name.y_m]) + gaps_m
        middles_m = anchors_m + _SIDES * half_m
        low_m, high_m = middles_m - half_m, middles_m + half_m

        inside = ((low_m >= window_m[0]) & (high_m <= window_m[1])).all(axis=1)
        meets = ((low_m[:, None] < taken[:, 1]) & (high_m[:, None] > taken[:, 0])).all(axis=2)
        free = inside & ~meets.any(axis=1)
        if not free.any():
            continue
        reach_m = half_m + 0.3 * em_m
        covered = _MARK_COST * _count_within(marks_m, middles_m, reach_m)
        covered += _count_within(lines_m, middles_m, reach_m)
        best = int(np.where(free, covered, np.inf).argmin())
        taken = np.concatenate([taken, [[low_m[best], high_m[best]]]])
        across, up = _SIDES[best]
        ax.text(
            anchors_m[best, 0],
            anchors_m[best, 1],
            name.text,
            ha=("right", "center", "left")[across + 1],
            va=("top", "center", "bottom")[up + 1],
            size="small",
            color=name.colour,
            path_effects=halo,
            zorder=8,
        )


def _count_within(points_m: NDArray, middles_m: NDArray, half_m: NDArray) -> NDArray:
    return (np.abs(points_m - middles_m[:, None]) < half_m).all(axis=2).sum(axis=1)
