"""How good each solver is, what that costs, and what holds it back."""

import textwrap

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from skyhaul.figures import style
from skyhaul.figures.cells import draw_cells
from skyhaul.figures.subject import Subject, sample_title
from skyhaul.metrics.caveats import sample_words
from skyhaul.metrics.definitions import BINDS, metric_named

_GAPS_PERCENT = np.linspace(0, 100, 2001)
_MOST_ROWS, _MOST_PANELS = 30, 12
_LIMITS = ["SINR\nor sight", "Hub\nbandwidth", "Hub\nlinks", "Backhaul"]  # in the order of BINDS


def optimality_gap(subject: Subject) -> Figure:
    """The distribution over all trials and points."""
    figure, (ax,) = style.panels(1, (4.2, 2.8))
    solvers, shares = subject.solvers, subject.metrics.variables["optimum_share"]
    entries, widest = [], 1.0
    trials_by_point = np.zeros(len(shares), int)
    for rank, (solver, look) in enumerate(style.line_looks(solvers).items()):
        counts = np.zeros(len(_GAPS_PERCENT))
        for point in range(len(shares)):  # one at a time, as all may not fit in memory
            gaps = 100 - 100 * shares[point, rank].values
            gaps = np.minimum(gaps[~np.isnan(gaps)], 100)
            counts += np.bincount(np.searchsorted(_GAPS_PERCENT, gaps), minlength=len(counts))
            trials_by_point[point] = max(trials_by_point[point], len(gaps))
        if not counts.any():
            continue
        within = 100 * counts.cumsum() / counts.sum()
        widest = max(widest, _GAPS_PERCENT[np.searchsorted(within, 99.9)])
        # Lines thin from solver to solver, so that equal results all stay visible.
        thickest = 1.6 if style.in_one_column() else 2.2
        width = mpl.rcParams["lines.linewidth"] * (
            thickest - (thickest - 0.5) * rank / len(solvers)
        )
        look |= {"lw": width, "ms": 2 + 2 * width, "markevery": [0]}
        (line,) = ax.plot(_GAPS_PERCENT, within, drawstyle="steps-post", **look)
        entries.append((subject.words.name(solver), line))
    if not entries:
        return style.remark("No solver proved an optimum, in any trial.")
    ax.set(xlim=(-0.03 * widest, 1.05 * widest), ylim=(-3, 103))
    ax.set(xlabel="Gap to the optimum (%)", ylabel="Trials within that gap (%)")
    sample = sample_words(trials_by_point[trials_by_point > 0])
    notes = subject.notes("optimum_share")
    if style.in_one_column() and np.count_nonzero(trials_by_point) > 1:  # there is no title
        notes.append(f"Each curve pools {sample}.")
    style.heading(figure, f"Optimality gap in {sample}", notes)
    style.legend_below(figure, entries)
    return figure


def quality_vs_time(subject: Subject) -> Figure:
    """A panel for each sweep point. With no optimum known, quality is the demand served."""
    summary = subject.summary("optimum_share", "served_share", "solve_time_s")
    metric = "optimum_share" if summary.optimum_share.notna().any() else "served_share"
    points = summary.index.unique()
    shown = points[:_MOST_PANELS]
    size_in = (4.2, 2.8) if len(shown) == 1 else (2.7, 2.1 + 0.15 * len(subject.swept))
    figure, axes = style.panels(len(shown), size_in, sharey=True)
    looks = style.line_looks(subject.solvers)
    for look in looks.values():
        look["ls"] = ""
    marker_pt = 1.45 * mpl.rcParams["lines.markersize"]
    for ax, point in zip(axes, shown, strict=True):
        table = summary.loc[[point]]
        low, high = table[f"{metric}_ci_low"], table[f"{metric}_ci_high"]
        colours = [looks[solver]["color"] for solver in table.solver]
        ax.vlines(table.solve_time_s, low, high, colors=colours, lw=0.9)
        for solver, seconds, quality in table[["solver", "solve_time_s", metric]].to_numpy():
            ax.plot(seconds, quality, ms=marker_pt, **looks[solver])
        style.log_scale(ax, "x", summary.solve_time_s)
        ax.margins(y=0.1)
        ax.ticklabel_format(axis="y", useOffset=False)
        ax.set(title=subject.point_words(point), xlabel=subject.words.metric("solve_time_s"))
    style.end_at(axes[0], 100)
    style.label_first_column(axes, subject.words.metric(metric))
    notes = subject.notes(metric)
    if len(shown) < len(points):
        notes.append(f"The first {len(shown)} of {len(points):,} sweep points")
    style.heading(figure, f"Quality against run time\n{sample_title(summary, metric)}", notes)
    entries = [(subject.words.name(solver), Line2D([], [], **own)) for solver, own in looks.items()]
    style.legend_below(figure, entries)
    return figure


def binding_limits(subject: Subject) -> Figure:
    """A row for each solver; or with a sweep, a panel for each solver and a row for each point."""
    summary = subject.summary(*BINDS)
    shown = summary[summary.index < _MOST_ROWS]
    if subject.swept:
        shown = shown.assign(row=[subject.point_words(point, ", ") for point in shown.index])
        groups = [(subject.words.name(s), own) for s, own in shown.groupby("solver", sort=False)]
    else:
        groups = [("", shown.assign(row=shown.solver.map(subject.words.name)))]
    length = 31 if style.in_one_column() else 60
    names = [[textwrap.fill(name, length) for name in own.row] for _, own in groups]
    lines = [name.split("\n") for own in names for name in own]
    longest = max(len(line) for own in lines for line in own)
    row_in = 0.08 + 0.16 * max(map(len, lines))
    size_in = (2.9 + 0.06 * longest / min(len(groups), 2), row_in * max(map(len, names)) + 0.7)
    figure, axes = style.panels(len(groups), size_in, columns=2, stacked=True)
    for ax, (title, own), row_names in zip(axes, groups, names, strict=True):
        draw_cells(ax, own[list(BINDS)].to_numpy(), "Greys", (0, 125), "{:.0f}".format)
        ax.set(title=textwrap.fill(title, 34), ylim=(len(own) - 0.5, -0.5))
        ax.set_xticks(range(len(BINDS)), _LIMITS)
        ax.set_yticks(range(len(own)), row_names)
        ax.tick_params(labelleft=style.is_in_first_column(ax))
    title = "Trials in which a limit keeps a site out (%)"
    if style.in_one_column():
        axes[-1].set_xlabel(textwrap.fill(title, 34))
    notes = subject.notes(*(name for name in BINDS if metric_named(name).of_solver))
    if len(shown) < len(summary):
        notes.append(f"The first {_MOST_ROWS} sweep points")
    style.heading(figure, title, notes)
    return figure
