"""A study's summary in a few lines, for the terminal."""

import csv
from pathlib import Path

from skyhaul.errors import counted

_MOST_ROWS = 8
_COLUMNS = {  # the heading and format of each
    "sum_rate_mbps": ("Mbps", ",.0f"),
    "optimum_share": ("of optimum", ".1%"),
    "served_share": ("of demand", ".1%"),
    "sites_served": ("sites", ",.1f"),
    "hub_count": ("hubs", ",.1f"),
    "solve_time_s": ("seconds", ".2g"),
}


def summary_lines(summary: Path, swept: list[str]) -> list[str]:
    with summary.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    labels = [*dict.fromkeys([*swept, "solver", "trials"])]
    cells = [labels + [heading for heading, _ in _COLUMNS.values()]]
    for row in rows[:_MOST_ROWS]:
        numbers = (row[key] and format(float(row[key]), f) for key, (_, f) in _COLUMNS.items())
        cells.append([*(row[label] for label in labels), *numbers])
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.rjust, line, widths)) for line in cells]
    if len(rows) > _MOST_ROWS:
        lines.append(f"and {counted(len(rows) - _MOST_ROWS, 'more row')}")
    if any(0 < int(row["optimum_trials"]) < int(row["trials"]) for row in rows):
        lines.append("The share of the optimum counts only the trials in which one was proven.")
    return lines
