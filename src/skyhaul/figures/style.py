"""The look that all figures share, and saving them."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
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

# Darker, so that no line fades in grey. The first spare is black, as a paper is about that solver.
_PRINT_PALETTE = [(0.85 * red, 0.85 * green, 0.85 * blue) for red, green, blue in PALETTE]
_PRINT_PALETTE[_SPARE[0][0]] = to_rgb("black")
# In print, these tell lines and bars apart without their colours.
DASHES = [
    "-",
    (0, (4, 1.5)),
    (0, (1, 1.2)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (9, 2)),
    (0, (4, 1.2, 1, 1.2, 1, 1.2)),
    (0, (2, 3)),
    (0, (8, 1.2, 3, 1.2)),
]
HATCHES = ["", "/////", ".....", "\\\\\\\\\\", "xxxxx", "|||||", "-----", "ooo"]

COLUMN_IN = 3.5  # the width of a column in IEEE's journals
_COLUMN_SIZE_IN = [COLUMN_IN, 2.5]
_ONE_COLUMN = {
    "figure.figsize": _COLUMN_SIZE_IN,
    "figure.titlesize": 7,
    "figure.constrained_layout.h_pad": 0.03,
    "figure.constrained_layout.w_pad": 0.03,
    # STIX looks like Times and comes with matplotlib, so every machine draws the same figure.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    **dict.fromkeys(f"{_SIZES[12]} {_SIZES[11]}".split(), 8),
    "lines.linewidth": 1,
    "lines.markersize": 4,
    "legend.handlelength": 3,
    "legend.columnspacing": 1,
    "legend.handletextpad": 0.5,
    "hatch.linewidth": 0.4,
    "grid.color": "0.88",
    "grid.linewidth": 0.4,
    "axes.edgecolor": INK,
    "axes.linewidth": 0.6,
    **dict.fromkeys(["xtick.bottom", "ytick.left"], True),
    **dict.fromkeys(["xtick.major.size", "ytick.major.size"], 2),
    **dict.fromkeys(["xtick.major.width", "ytick.major.width"], 0.6),
    **dict.fromkeys(["xtick.major.pad", "ytick.major.pad", "axes.titlepad"], 2.5),
    "axes.prop_cycle": cycler(color=_PRINT_PALETTE[: len(DASHES)], linestyle=DASHES),
}


@contextmanager
def styled(settings: Figures) -> Iterator[None]:
    """The theme and the context. A plan's figures take no more than these."""
    own = {
        "text.parse_math": False,  # users' text stays text
        "figure.figsize": mpl.rcParamsDefault["figure.figsize"],
        "figure.autolayout": False,
        "figure.constrained_layout.use": False,  # `panels` turns it on, and `fix_layout` off
        "figure.constrained_layout.h_pad": 0.06,
        "figure.constrained_layout.w_pad": 0.08,
        "figure.titlesize": "large",
        "legend.frameon": False,
        "axes.axisbelow": True,
        "grid.linewidth": 0.5,
        "pdf.fonttype": 42,  # TrueType, since journals refuse Type 3
        "font.sans-serif": ["Arial", "DejaVu Sans"],
        "patch.edgecolor": "white",
        "patch.force_edgecolor": True,
        **dict.fromkeys(["xtick.bottom", "ytick.left"], settings.theme == "ticks"),
    }
    scale = _SCALES[settings.context]
    sizes = {key: size * scale for size, keys in _SIZES.items() for key in keys.split()}
    with mpl.style.context([f"seaborn-v0_8-{settings.theme}", sizes, own]):
        yield


@contextmanager
def styled_for_study(settings: Figures) -> Iterator[None]:
    """With `figures.style` too."""
    own = _ONE_COLUMN if settings.style == "ieee" else {}
    # Hinted text is wider at some resolutions than at the one for which the page is laid out.
    with styled(settings), mpl.style.context([own, {"text.hinting": "no_hinting"}]):
        yield


def in_one_column() -> bool:
    """Whether the figure being drawn is for a column of a journal."""
    return mpl.rcParams["figure.figsize"] == _COLUMN_SIZE_IN


def panels(
    count: int,
    size_in: tuple[float, float],
    columns: int = 3,
    sharey: bool = False,
    stacked: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A page of equal panels, with room for a title and a legend. It grows with the font.

    In a journal's column they shrink to stand two abreast, unless they are to be `stacked`.
    """
    if in_one_column():
        columns = 1 if stacked else min(count, 2)
        rows = -(-count // columns)
        scale = 0.8 if stacked else np.clip((COLUMN_IN / columns - 0.2) / size_in[0], 0.6, 0.8)
        page_in = [COLUMN_IN, size_in[1] * scale * rows + 0.4]
    else:
        columns = 2 if count == 4 and columns == 3 else min(count, columns)
        rows = -(-count // columns)
        scale = mpl.rcParams["font.size"] / 9.6
        page_in = [scale * (size_in[0] * columns + 0.8), scale * (size_in[1] * rows + 0.8)]
    figure = Figure(figsize=(page_in[0], page_in[1]), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, sharey=sharey).ravel().tolist()
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def is_in_first_column(ax: Axes) -> bool:
    place = ax.get_subplotspec()
    return place is None or place.is_first_col()


def label_first_column(axes: Iterable[Axes], label: str) -> None:
    """Panels that share their y axis need its label only once in a row."""
    for ax in filter(is_in_first_column, axes):
        ax.set_ylabel(label)


def panel_characters(ax: Any) -> int:
    """About how many characters of tick labels fit across a panel."""
    width_in = (ax.figure.get_figwidth() - 0.6) / ax.get_gridspec().ncols
    return _fitting_characters(width_in, mpl.rcParams["xtick.labelsize"])


def remark(text: str) -> Figure:
    """What stands in for a figure that has nothing to show."""
    font_pt = mpl.rcParams["font.size"]
    width_in = COLUMN_IN if in_one_column() else font_pt / 2
    figure = Figure(figsize=(width_in, font_pt / 10))
    _wrap(figure.text(0.5, 0.5, text, ha="center", va="center"), width_in)
    return figure


def heading(figure: Figure, title: str, notes: Iterable[str] = ()) -> None:
    """The title, with notes in smaller type. In a journal the caption stands for the title."""
    font_pt = mpl.rcParams["font.size"]
    small_pt = 7 if in_one_column() else 0.833 * font_pt
    length = _fitting_characters(figure.get_figwidth(), small_pt)
    lines = [line for note in notes for line in textwrap.wrap(note, length)]
    if not in_one_column():
        shown = figure.suptitle(title + "\n" * len(lines))  # blank lines keep the notes' room
        _wrap(shown, figure.get_figwidth())
        look: dict[str, Any] = {"ha": "center", "va": "bottom", "size": small_pt, "color": "0.35"}
        figure.axes[0].annotate("\n".join(lines), (0.5, 0), xycoords=shown, in_layout=False, **look)
    elif lines:
        figure.suptitle("\n".join(lines))
    figure.set_figheight(figure.get_figheight() + len(lines) * 1.2 * font_pt / 72)


def looks(solvers: Sequence[str]) -> tuple[dict[str, Any], dict[str, str]]:
    """Each solver's colour, and its marker."""
    spare = cycle(_SPARE)
    chosen = {solver: _SOLVERS.get(solver) or next(spare) for solver in solvers}
    palette = _PRINT_PALETTE if in_one_column() else PALETTE
    colours = {solver: palette[index] for solver, (index, _) in chosen.items()}
    return colours, {solver: marker for solver, (_, marker) in chosen.items()}


def line_looks(solvers: Sequence[str]) -> dict[str, dict[str, Any]]:
    """How to plot each solver's line. In a journal's column, each has dashes of its own."""
    colours, markers = looks(solvers)
    dashes = cycle(DASHES if in_one_column() else ["-"])
    return {
        solver: {"color": colours[solver], "marker": markers[solver], "ls": next(dashes), "mew": 0}
        for solver in solvers
    }


def legend_below(
    figure: Figure, entries: dict[str, Any] | Sequence[tuple[str, Any]], title: str | None = None
) -> None:
    """From labels and their artists, in as many columns as the page's width holds."""
    pairs = list(entries.items() if isinstance(entries, dict) else entries)
    if not pairs:
        return
    font_pt, width_in = mpl.rcParams["legend.fontsize"], figure.get_figwidth()
    length = _fitting_characters(width_in - 4.5 * font_pt / 72, font_pt)
    labels = [textwrap.fill(label, length) for label, _ in pairs]
    longest = max(len(line) for label in labels for line in label.split("\n"))
    entry_in = font_pt / 72 * (4.5 + _character_em() * longest)
    rows = -(-len(pairs) // max(1, int(width_in / entry_in)))
    columns = -(-len(pairs) // rows)
    artists = [artist for _, artist in pairs]
    figure.legend(artists, labels, loc="outside lower center", ncols=columns, title=title)
    if in_one_column():
        figure.set_figheight(figure.get_figheight() + 0.15 * (rows - 1))


def plain_numbers() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{value:,.10g}".replace("-", "−"))


def end_at(ax: Axes, most: float) -> None:
    """Show little of the y axis above the most that its values can be."""
    low, high = ax.get_ylim()
    ax.set_ylim(low, min(high, most + 0.08 * (most - low)))


def log_scale(ax: Axes, which: str, values: ArrayLike) -> None:
    """Whole decades around the values, labelled without math text."""
    powers = np.log10(np.maximum(values, 1e-9))
    limits = 10.0 ** np.floor(powers.min() - 0.15), 10.0 ** np.ceil(powers.max() + 0.05)
    ax.set(**{f"{which}lim": limits, f"{which}scale": "log"})
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    axis = getattr(ax, f"{which}axis")
    axis.set_major_formatter(lambda x, _: "10" + f"{np.log10(x):.0f}".translate(raised))
    axis.minorticks_off()


def wrap_labels(figure: Figure) -> None:
    """Break the titles and axis labels that are longer than their panel, as a user's may be."""
    width_in, height_in = figure.get_size_inches()
    for ax in figure.axes:
        if grid := ax.get_gridspec():
            across_in, up_in = (width_in - 0.4) / grid.ncols, (height_in - 0.5) / grid.nrows
            _wrap(ax.title, across_in)
            _wrap(ax.xaxis.label, across_in)
            _wrap(ax.yaxis.label, up_in)


def _wrap(text: Text, room_in: float) -> None:
    length = _fitting_characters(room_in, float(text.get_fontsize()))
    text.set_text("\n".join(textwrap.fill(line, length) for line in text.get_text().split("\n")))


def _fitting_characters(room_in: float, font_pt: float) -> int:
    return max(10, int(room_in * 72 / (font_pt * _character_em())))


def _character_em() -> float:
    """A letter's mean width, with a little to spare."""
    return 0.46 if in_one_column() else 0.56


def fix_layout(figure: Figure) -> None:
    """Lay the page out once, and not again for each format."""
    if engine := figure.get_layout_engine():
        if in_one_column():
            wrap_labels(figure)
            for text in figure.findobj(Text):
                text.set_linespacing(1.05)  # STIX leaves room for mathematics between its lines
        engine.execute(figure)
        figure.set_layout_engine(None)


def _embed_fonts_without_shaping_tables() -> None:
    """A PDF's text is shaped already, and cutting these tables down takes a third of its time.

    matplotlib passes no option on, so this extends a private default of fontTools, if it is there.
    """
    from fontTools.subset import Options  # slow to import, and only PDF needs it

    dropped = getattr(Options, "_drop_tables_default", [])
    dropped += [table for table in ("GSUB", "GPOS", "GDEF", "MATH") if table not in dropped]


def save(figure: Figure, paths: Iterable[Path], dpi: int) -> None:
    """In the format that each path's suffix names."""
    fix_layout(figure)
    for path in paths:
        if path.suffix == ".pdf":
            _embed_fonts_without_shaping_tables()
        figure.savefig(path, dpi=dpi)


@cache
def warm_up() -> None:
    """Draw a small figure, so that processes forked from this one find fonts and code loaded."""
    with styled_for_study(Figures()), TemporaryDirectory() as folder:
        figure, (ax,) = panels(1, (2, 2))
        legend_below(figure, {"a": ax.plot([0, 1], marker="o")[0]})
        heading(figure, "a", ["a"])
        save(figure, [Path(folder, "a.png"), Path(folder, "a.pdf")], dpi=30)
