"""What a run tells the terminal as it starts and ends."""

import csv
import sys
from itertools import chain

from skyhaul.pipeline.tasks import RESULTS, Run
from skyhaul.pipeline.workflow import failures_file

_MOST_ROWS = 24
_MOST_ERROR_LINES = 10
_COLUMNS = {  # the heading and format of each
    "sum_rate_mbps": ("Mbps", ",.0f"),
    "optimum_share": ("of optimum", ".1%"),
    "served_share": ("of demand", ".1%"),
    "sites_served": ("sites", ",.1f"),
    "hub_count": ("hubs", ",.1f"),
    "solve_time_s": ("seconds", ".2g"),
}


def announce_start(run: Run) -> None:
    failures_file().unlink(missing_ok=True)
    for note in (*run.notes, *chain(*run.warnings.values())):
        print(note, flush=True)


def announce_failure() -> None:
    if failures_file().exists():
        lines = failures_file().read_text(encoding="utf-8").splitlines()
        print("", *lines[:_MOST_ERROR_LINES], "", sep="\n", file=sys.stderr)


def announce_results(run: Run) -> None:
    for study in run.studies:
        folder = run.output_dir / study
        metrics = run.tasks[folder / "metrics.nc"]
        if not metrics.current:
            continue  # other targets were asked for
        with (folder / "summary.csv").open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        labels = [*dict.fromkeys([*metrics.points[0].swept, "solver", "trials"])]
        print(f"\n{study}", *_table(rows[:_MOST_ROWS], labels), sep="\n  ")
        if len(rows) > _MOST_ROWS:
            print(f"  and {len(rows) - _MOST_ROWS:,} more rows")
        if any(0 < int(row["optimum_trials"]) < int(row["trials"]) for row in rows):
            print("  The share of the optimum counts only the trials in which one was proven.")
        for warning in run.warnings[study]:
            print(f"  {warning}")
        tasks = (run.tasks.get(folder / name) for name in RESULTS.values())
        shown = ["summary.csv", *(task.result.name for task in tasks if task and task.current)]
        print(f"  In {folder}: {', '.join(shown)}")
    print(flush=True)


def _table(rows: list[dict[str, str]], labels: list[str]) -> list[str]:
    cells = [labels + [heading for heading, _ in _COLUMNS.values()]]
    for row in rows:
        numbers = (row[key] and format(float(row[key]), f) for key, (_, f) in _COLUMNS.items())
        cells.append([*(row[label] for label in labels), *numbers])
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.rjust, line, widths)) for line in cells]
