"""Tables that pass from one plan to the next as plain files, which the stages read like others."""

from pathlib import Path

import pandas as pd

from skyhaul.config.documents import Document
from skyhaul.config.position_file import PositionFile
from skyhaul.files.atomic import write_text
from skyhaul.files.text import to_csv

# Rows at one position are merged after they are read, so that is no matter of reading.
READING_KEYS = [key for key in PositionFile.model_fields if key != "repeated_positions"]
AS_WRITTEN = {"outliers": "keep", "decimal": "point", "encoding": "utf-8"}


def carried(table: pd.DataFrame, path: Path) -> str:
    write_text(path, to_csv(table))
    return str(path)


def without_reading_keys(section: Document) -> Document:
    """They were for the user's own file."""
    return {key: value for key, value in section.items() if key not in READING_KEYS}
