"""A table of shaded cells, each with its number."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from numpy.typing import NDArray

_LUMINANCE = (0.299, 0.587, 0.114)  # of red, green and blue


def draw_cells(
    ax: Axes,
    values: NDArray,
    shades: str,
    limits: tuple[float, float],
    text_of: Callable[[float], str] | None,
) -> QuadMesh:
    """The cell of `values[row, column]` is centred on (column, row). NaN leaves a cell blank."""
    row_edges, column_edges = (np.arange(count + 1) - 0.5 for count in values.shape)
    mesh = ax.pcolormesh(column_edges, row_edges, np.ma.masked_invalid(values), cmap=shades)
    mesh.set(clim=limits, edgecolor="white" if text_of else "face", linewidth=0.3)
    ax.grid(visible=False)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    if text_of:
        is_dark = mesh.to_rgba(values)[..., :3] @ _LUMINANCE < 0.5
        for row, column in np.argwhere(np.isfinite(values)):
            colour = "white" if is_dark[row, column] else "black"
            text = text_of(values[row, column])
            ax.text(column, row, text, color=colour, ha="center", va="center", in_layout=False)
    return mesh
