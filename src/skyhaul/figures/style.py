"""The look that all figures share, and saving them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike

from skyhaul.config.settings import Figures

INK = "0.15"
# Seaborn's look, without seaborn: importing it would take over a second of every plan.
_COLOURBLIND = "0173b2 de8f05 029e73 d55e00 cc78bc ca9161 fbafe4 949494 ece133 56b4e9"
PALETTE = [to_rgb(f"#{code}") for code in _COLOURBLIND.split()]
_SCALES = {"paper": 0.8, "notebook": 1, "talk": 1.5, "poster": 2}
_SIZES = {
    12: "font.size axes.labelsize axes.titlesize legend.title_fontsize",
    11: "xtick.labelsize ytick.labelsize legend.fontsize",
    6: "lines.markersize xtick.major.size ytick.major.size",
    1.5: "lines.linewidth",
    1.25: "axes.linewidth xtick.major.width ytick.major.width",
    1: "patch.linewidth",
}

# A solver's colour and marker never depend on which others are shown. The rest take the spares.
_SOLVERS = {
    "milp": (0, "s"),
    "dm2s": (3, "o"),
    "exact": (9, "D"),
    "matching": (2, "^"),
    "best_sinr": (4, "v"),
}
_SPARE = [(1, "P"), (5, "X"), (7, "*"), (8, "p"), (6, "h")]


@contextmanager
def styled(settings: Figures) -> Iterator[None]:
    own = {
        "text.parse_math": False,  # users' text stays text
        "figure.autolayout": False,
        "figure.constrained_layout.use": False,  # `panels` turns it on, and `fix_layout` off
        "figure.constrained_layout.h_pad": 0.06,
        "figure.constrained_layout.w_pad": 0.08,
        "figure.titlesize": "large",
        "legend.frameon": False,
        "axes.axisbelow": True,
        "grid.linewidth": 0.5,
        "pdf.fonttype": 42,  # TrueType, which journals ask for
        "font.sans-serif": ["Arial", "DejaVu Sans"],
        "patch.edgecolor": "white",
        "patch.force_edgecolor": True,
        **dict.fromkeys(["xtick.bottom", "ytick.left"], settings.theme == "ticks"),
    }
    scale = _SCALES[settings.context]
    sizes = {key: size * scale for size, keys in _SIZES.items() for key in keys.split()}
    with mpl.style.context([f"seaborn-v0_8-{settings.theme}", sizes, own]):
        yield


def panels(
    count: int, size_in: tuple[float, float], columns: int = 3, sharey: bool = False
) -> tuple[Figure, list[Axes]]:
    """A page of equal panels, with room for a title and a legend. It grows with the font."""
    columns = 2 if count == 4 and columns == 3 else min(count, columns)
    rows = -(-count // columns)
    page_in = np.array([size_in[0] * columns + 0.8, size_in[1] * rows + 0.8])
    figure = Figure(figsize=tuple(page_in * mpl.rcParams["font.size"] / 9.6), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, sharey=sharey).ravel().tolist()
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def remark(text: str) -> Figure:
    """What stands in for a figure that has nothing to show."""
    figure = Figure(figsize=(mpl.rcParams["font.size"] / 2, mpl.rcParams["font.size"] / 10))
    figure.text(0.5, 0.5, text, ha="center", va="center")
    return figure


def looks(solvers: Sequence[str]) -> tuple[dict[str, Any], dict[str, str]]:
    """Each solver's colour, and its marker."""
    spare = cycle(_SPARE)
    chosen = {solver: _SOLVERS.get(solver) or next(spare) for solver in solvers}
    colours = {solver: PALETTE[index] for solver, (index, _) in chosen.items()}
    return colours, {solver: marker for solver, (_, marker) in chosen.items()}


def legend_below(figure: Figure, entries: dict[str, Any], title: str | None = None) -> None:
    """As many columns as the page's width holds."""
    if not entries:
        return
    em_in = mpl.rcParams["legend.fontsize"] / 72
    fit = int(figure.get_figwidth() / (em_in * (4.5 + 0.6 * max(map(len, entries)))))
    rows = -(-len(entries) // max(1, fit))
    columns = -(-len(entries) // rows)
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, title=title)


def plain_numbers() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{value:,.10g}".replace("-", "−"))


def log_scale(ax: Axes, which: str, values: ArrayLike) -> None:
    """Whole decades around the values, labelled without math text."""
    powers = np.log10(np.maximum(values, 1e-9))
    limits = 10.0 ** np.floor(powers.min() - 0.15), 10.0 ** np.ceil(powers.max() + 0.05)
    ax.set(**{f"{which}lim": limits, f"{which}scale": "log"})
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    axis = getattr(ax, f"{which}axis")
    axis.set_major_formatter(lambda x, _: "10" + f"{np.log10(x):.0f}".translate(raised))
    axis.minorticks_off()


def fix_layout(figure: Figure) -> None:
    """Lay the page out once, and not again for each format."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


def save(figure: Figure, paths: Iterable[Path], dpi: int) -> None:
    """In the format that each path's suffix names."""
    fix_layout(figure)
    for path in paths:
        figure.savefig(path, dpi=dpi)
