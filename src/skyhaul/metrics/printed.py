"""A study's summary, for the terminal."""

import csv
from pathlib import Path

from skyhaul import store
from skyhaul.metrics import caveats
from skyhaul.metrics.definitions import METRICS
from skyhaul.metrics.sweep import swept_values
from skyhaul.metrics.wording import percent_number

_COLUMNS = {  # the heading and format of each
    "sum_rate_mbps": ("Mbps", ",.0f"),
    "optimum_share": ("of optimum", "%"),
    "served_share": ("of demand", "%"),
    "sites_served": ("sites served", ",.1f"),
    "site_count": ("of sites", ",.1f"),
    "hub_count": ("hubs", ",.1f"),
    "solve_time_s": ("seconds", ".2g"),
}


def summary_lines(folder: Path) -> list[str]:
    """Every row of the study's summary.csv, and then what a reader could get wrong."""
    with (folder / "summary.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    with store.opened(folder / "metrics.nc") as metrics:
        keys, recorded = list(swept_values(metrics)), caveats.recorded_caveats(metrics)
        own = {str(name): (str(name), ".4g") for name in metrics if name not in METRICS}
    columns = _COLUMNS | own
    labels = [*dict.fromkeys([*keys, "solver", "trials"])]
    headings = {key: key for key in labels} | {name: own[0] for name, own in columns.items()}
    cells = [list(headings.values())]
    for row in rows:
        numbers = [_number(row[name], form) for name, (_, form) in columns.items()]
        cells.append([row[label] for label in labels] + numbers)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.rjust, line, widths)) for line in cells]
    if any(0 < int(row["optimum_trials"]) < int(row["trials"]) for row in rows):
        lines.append(caveats.SOME_PROVEN)
    return lines + caveats.footnotes(recorded, headings)


def _number(cell: str, form: str) -> str:
    if not cell:
        return ""
    return f"{percent_number(100 * float(cell))}%" if form == "%" else format(float(cell), form)
