"""A plan in memory, as its files."""

from collections.abc import Callable, Sequence
from pathlib import Path

from skyhaul.files.atomic import write_text
from skyhaul.files.text import to_csv
from skyhaul.planning.geojson import to_geojson
from skyhaul.planning.kml import to_kml
from skyhaul.planning.names import CHANGES, RECORD
from skyhaul.planning.page.document import to_html
from skyhaul.planning.plan import Plan

_TEXTS: dict[str, Callable[[Plan], str]] = {
    "plan.txt": lambda plan: plan.text,
    "plan.html": to_html,
    "plan.geojson": to_geojson,
    "plan.kml": to_kml,
    RECORD: lambda plan: plan.record.to_json(),
    "sites.csv": lambda plan: to_csv(plan.sites),
    "hubs.csv": lambda plan: to_csv(plan.hubs),
    "links.csv": lambda plan: to_csv(plan.links),
    "summary.csv": lambda plan: to_csv(plan.summary),
    "holds.csv": lambda plan: to_csv(plan.holds),
    CHANGES: lambda plan: to_csv(plan.tables.changes),
}


def write_files(plan: Plan, folder: Path, names: Sequence[str]) -> None:
    """Write those of `names.file_names` that are asked for, into an empty folder."""
    for name in names:
        if name in _TEXTS:
            write_text(folder / name, _TEXTS[name](plan))
    if pictures := [folder / name for name in names if name not in _TEXTS]:
        from skyhaul.planning.pictures import draw  # matplotlib is slow to import

        draw(plan, pictures)
