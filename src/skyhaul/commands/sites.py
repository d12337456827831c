"""`skyhaul sites`: a file as it was understood."""

import sys
from collections.abc import Sequence
from pathlib import Path

from skyhaul.config.documents import assign, merge, read_settings
from skyhaul.config.settings import Settings
from skyhaul.config.studies import validate
from skyhaul.files.text import to_csv
from skyhaul.positions.inputs import heights_wanted
from skyhaul.positions.read import read_sites


def print_sites(file: str, settings_file: Path | None, assignments: Sequence[str]) -> None:
    given = assign(read_settings(settings_file), assignments)
    settings = validate(Settings, merge(given, {"sites": {"file": file}}))
    sites = read_sites(settings.sites, heights_wanted(settings))
    print(*sites.notes, sep="\n", file=sys.stderr)
    sys.stdout.buffer.write(to_csv(sites.table).encode())
    sys.stdout.buffer.flush()
