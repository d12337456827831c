"""How good each solver is, what that costs, and what holds it back."""

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from skyhaul import store
from skyhaul.figures.labels import metric_label, point_label, sample_note
from skyhaul.figures.stage import Study
from skyhaul.figures.style import legend_below, log_scale, looks, panels, remark
from skyhaul.metrics.definitions import BINDS

_GAPS_PERCENT = np.linspace(0, 100, 2001)
_MOST_ROWS, _MOST_PANELS = 30, 12


def optimality_gap(study: Study) -> Figure:
    """The distribution over all trials and points, counted one point at a time."""
    with store.opened(study.metrics_path) as metrics:
        return _gaps(metrics.optimum_share)


def _gaps(optimum_share: xr.DataArray) -> Figure:
    figure, (ax,) = panels(1, (4.2, 2.8))
    solvers = optimum_share.solver.values.tolist()
    colours, markers = looks(solvers)
    entries, widest, trials = {}, 1.0, 0.0
    for rank, solver in enumerate(solvers):
        counts = np.zeros(len(_GAPS_PERCENT))
        for shares in optimum_share.sel(solver=solver):
            gaps = 100 - 100 * shares.dropna("trial").values
            counts += np.bincount(np.searchsorted(_GAPS_PERCENT, gaps), minlength=len(counts))
        if not counts.any():
            continue
        trials = max(trials, counts.sum())
        within = 100 * counts.cumsum() / counts.sum()
        widest = max(widest, _GAPS_PERCENT[np.searchsorted(within, 99.9)])
        look = {"color": colours[solver], "marker": markers[solver], "markevery": [0], "mew": 0}
        # Lines thin from solver to solver, so that equal results all stay visible.
        look["lw"] = sns.plotting_context()["lines.linewidth"] * (2.2 - 1.7 * rank / len(solvers))
        look["ms"] = 2 + 2 * look["lw"]
        sns.lineplot(x=_GAPS_PERCENT, y=within, drawstyle="steps-post", ax=ax, **look)
        entries[solver] = ax.lines[-1]
    if not entries:
        return remark("No solver proved an optimum, in any trial.")
    ax.set(xlim=(-0.03 * widest, 1.05 * widest), ylim=(-3, 103))
    ax.set(xlabel="Gap to the optimum (%)", ylabel="Trials within that gap (%)")
    pooled = ", over all sweep points" * (len(optimum_share) > 1)
    figure.suptitle(f"Optimality gap in {trials:,.0f} trials{pooled}")
    legend_below(figure, entries)
    return figure


def quality_vs_time(study: Study) -> Figure:
    """A panel for each sweep point. With no optimum known, quality is the demand served."""
    summary = study.summary
    metric = "optimum_share" if summary.optimum_share.notna().any() else "served_share"
    points = summary.groupby(level=0)
    count = min(len(points), _MOST_PANELS)
    size_in = (4.2, 2.8) if count == 1 else (2.7, 2.1 + 0.15 * len(study.keys))
    figure, axes = panels(count, size_in, sharey=True)
    colours, markers = looks(list(summary.solver.unique()))
    for ax, (_, table) in zip(axes, points, strict=False):
        low, high = table[f"{metric}_ci_low"], table[f"{metric}_ci_high"]
        ax.vlines(table.solve_time_s, low, high, colors=[colours[s] for s in table.solver], lw=0.9)
        for solver, seconds, quality in table[["solver", "solve_time_s", metric]].to_numpy():
            ax.plot(seconds, quality, color=colours[solver], marker=markers[solver], ms=7)
        log_scale(ax, "x", summary.solve_time_s)
        ax.set_title(point_label(table[study.keys].iloc[0]))
        ax.margins(y=0.1)
        ax.ticklabel_format(axis="y", useOffset=False)
        ax.set(xlabel="Mean run time per trial (s)", ylabel=metric_label(metric))
        if not ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            ax.set_ylabel("")
    cut = f"\nThe first {count} of {len(points):,} sweep points" * (count < len(points))
    figure.suptitle(f"Quality against run time\n{sample_note(summary, metric)}{cut}")
    keys = {s: Line2D([], [], color=colours[s], marker=markers[s], ls="") for s in colours}
    legend_below(figure, keys)
    return figure


def binding_limits(study: Study) -> Figure:
    """A row for each solver; or with a sweep, a panel for each solver and a row for each point."""
    summary, keys = study.summary, study.keys
    shown = summary[summary.index < _MOST_ROWS]
    names = [point_label(swept, ", ") for _, swept in shown[keys].iterrows()]
    table = shown.set_axis(names if keys else shown.solver)
    groups = dict(list(table.groupby("solver", sort=False))) if keys else {"": table}
    rows, longest = len(set(table.index)), max(map(len, table.index))
    width_in = 2.9 + 0.06 * longest / min(len(groups), 2)
    figure, axes = panels(len(groups), (width_in, 0.24 * rows + 0.6), columns=2)
    for ax, (solver, own) in zip(axes, groups.items(), strict=True):
        look = {"cmap": "Greys", "vmin": 0, "vmax": 125, "cbar": False, "linewidths": 0.5}
        columns = ["SINR\nor sight", "Hub\nbandwidth", "Hub\nlinks", "Backhaul"]
        sns.heatmap(own[list(BINDS)], annot=True, fmt=".0f", xticklabels=columns, ax=ax, **look)
        ax.set_yticks(np.arange(len(own)) + 0.5, own.index, rotation=0)
        ax.tick_params(labelrotation=0, length=0, labelleft=axes.index(ax) % 2 == 0)
        ax.set(title=solver, ylabel="")
    cut = f"\nThe first {_MOST_ROWS} sweep points" * (len(shown) < len(summary))
    figure.suptitle(f"Trials in which a limit keeps a site out (%){cut}")
    return figure
