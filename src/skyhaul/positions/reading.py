"""One reading of one file: its settings, and what is said about it."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from skyhaul.config.position_file import PositionFile
from skyhaul.errors import SkyhaulError, counted

Kind = Literal["sites", "hubs"]

_ROWS_LISTED = 20
_NAMES_LISTED = 30
_CHARACTERS_SHOWN = 60


@dataclass
class Reading:
    """Collects notes, which name settings and rows as the user knows them."""

    kind: Kind
    source: PositionFile
    amounts: tuple[str, ...]  # the columns to look for beside ids and positions
    labels: tuple[str, ...] = ()  # and those that sort rows into kinds
    id_letter: str = "s"  # starts the ids that are made up
    row_word: str = "row"
    notes: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)  # the notes on columns that were not read
    left_out: str = ""  # the rows that were not kept, in words

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def keys(self, *roles: str) -> str:
        """The settings that name the columns of these roles."""
        return " and ".join(f"{self.kind}.columns.{role}" for role in roles)

    def rows(self, numbers: pd.Index) -> str:
        """Count and list rows: '2 rows (4, 9)'."""
        shown = ", ".join(map(str, numbers[:_ROWS_LISTED]))
        if len(numbers) > _ROWS_LISTED:
            shown += f" and {len(numbers) - _ROWS_LISTED:,} more"
        return f"{counted(len(numbers), self.row_word)} ({shown})"

    def example(self, cells: pd.Series) -> str:
        """List the rows of these cells, and show the first."""
        return f"{self.rows(cells.index)}, such as {quoted(cells.iloc[0])}"

    def settle(self, finding: str, key: str, done: str, otherwise: dict[str, str]) -> None:
        """Refuse or note a finding, as the setting `key` says, and offer its other values."""
        chosen = getattr(self.source, key)
        offers = "; ".join(
            f"{self.kind}.{key}={value} {effect}"
            for value, effect in otherwise.items()
            if value != chosen
        )
        if chosen == "refuse":
            raise SkyhaulError(f"{finding}. Mend the file, or choose otherwise: {offers}.")
        self.note(f"{finding}: {done}. {offers}.")


def listed(names: list[str]) -> str:
    shown = ", ".join(map(quoted, names[:_NAMES_LISTED]))
    return f"{shown}, ..." if len(names) > _NAMES_LISTED else shown


def quoted(text: str) -> str:
    """Show a cell on one line, short, and with no control character for a terminal to obey."""
    return repr(text if len(text) <= _CHARACTERS_SHOWN else f"{text[:_CHARACTERS_SHOWN]}...")
