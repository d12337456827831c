"""`skyhaul sites`: a file as it was understood."""

import sys
from collections.abc import Sequence

from skyhaul.config.documents import assign, merge
from skyhaul.config.settings import Settings
from skyhaul.config.studies import validate
from skyhaul.positions.read import read_sites
from skyhaul.text import to_csv


def print_sites(file: str, assignments: Sequence[str]) -> None:
    settings = validate(Settings, merge(assign({}, assignments), {"sites": {"file": file}}))
    sites = read_sites(settings.sites)
    print(*sites.notes, sep="\n", file=sys.stderr)
    sys.stdout.buffer.write(to_csv(sites.table).encode())
    sys.stdout.buffer.flush()
