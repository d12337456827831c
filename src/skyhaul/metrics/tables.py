"""Writing a table as CSV, and beside it as a page, which a report can show."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

import pandas as pd

from skyhaul import store
from skyhaul.files.atomic import write_text
from skyhaul.files.text import to_csv
from skyhaul.metrics.caveats import footnotes, recorded_caveats
from skyhaul.metrics.summary import summarise

_HEAD = """<!doctype html><meta charset="utf-8"><style>
table { border-collapse: collapse; font: 14px sans-serif; white-space: nowrap }
th, td { border-bottom: 1px solid #ddd; padding: 4px 10px; text-align: right }
p { font: 14px sans-serif }
th { background: #eee; position: sticky; top: 0 }
</style>
"""


def write_table(table: pd.DataFrame, path: Path, notes: Sequence[str] = ()) -> None:
    """The notes go on the page alone, so that any program can read the CSV file."""
    write_text(path, to_csv(table))
    shown = table.dropna(axis="columns", how="all")
    body = shown.to_html(index=False, border=0, na_rep="", float_format="{:.6g}".format)
    paragraphs = "".join(f"<p>{escape(note)}</p>\n" for note in notes)
    write_text(path.with_suffix(".html"), f"{_HEAD}{paragraphs}{body}\n")


def write_summary(metrics_path: Path, path: Path) -> None:
    with store.opened(metrics_path) as metrics:
        table, caveats = summarise(metrics), recorded_caveats(metrics)
    write_table(table, path, footnotes(caveats, {name: name for name in table.columns}))
