"""A map's edges: metres for plain positions, and degrees with a scale bar for geographic ones."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from skyhaul.figures.style import INK, plain_numbers
from skyhaul.positions.frame import Frame

_EDGE_SAMPLES = 65


def frame_map(ax: Axes, window: NDArray, frame: Frame | None) -> None:
    ax.set(xlim=window[:, 0], ylim=window[:, 1])
    if not frame:
        ax.set(xlabel="x (m)", ylabel="y (m)")
        ax.locator_params(nbins=5)
        ax.xaxis.set_major_formatter(plain_numbers())
        ax.yaxis.set_major_formatter(plain_numbers())
        return
    # Meridians and parallels curve a little, so each tick is right on its own edge.
    x_m, y_m = np.linspace(window[0], window[1], _EDGE_SAMPLES).T
    longitude = frame.to_degrees(x_m, y_m[0])[1]
    latitude = frame.to_degrees(x_m[0], y_m)[0]
    ax.set_xticks(*_ticks(x_m, np.unwrap(longitude, period=360), "EW"))
    ax.set_yticks(*_ticks(y_m, latitude, "NS"))
    ax.set(xlabel="Longitude", ylabel="Latitude")
    ax.tick_params(bottom=True, left=True, length=3, width=0.6)
    _scale_bar(ax, window)


def _ticks(edge_m: NDArray, degrees: NDArray, hemispheres: str) -> tuple[NDArray, list[str]]:
    """Where round degrees lie along an edge, and their labels."""
    low, high = degrees.min(), degrees.max()
    values = np.array(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high))
    decimals = max(0, int(np.ceil(-np.log10(values[1] - values[0]) - 1e-6)))
    values = values[(values >= low) & (values <= high)]
    order = np.argsort(degrees)
    labels = [
        f"{abs(value):.{decimals}f}°{hemispheres[0] if value >= 0 else hemispheres[1]}"
        for value in (values + 180) % 360 - 180
    ]
    return np.interp(values, degrees[order], edge_m[order]), labels


def _scale_bar(ax: Axes, window: NDArray) -> None:
    size_m = np.ptp(window, axis=0)
    power = 10 ** np.floor(np.log10(size_m[0] / 5))
    length_m = max(times * power for times in (1, 2, 5) if times * power <= size_m[0] / 5 + 1e-9)
    left_m, y_m = window[0] + 0.02 * size_m
    halo = [withStroke(linewidth=3, foreground="white")]
    ax.plot([left_m, left_m + length_m], [y_m, y_m], c=INK, path_effects=halo, zorder=8)
    words = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    after_m = left_m + length_m + 0.012 * size_m[0]
    ax.text(after_m, y_m, words, size="small", va="center", path_effects=halo, zorder=8)
