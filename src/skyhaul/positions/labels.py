"""The columns that sort rows into kinds: a site's priority, a gateway, and a hub's band."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from skyhaul.errors import SkyhaulError
from skyhaul.positions.cells import Cells
from skyhaul.positions.finding import find
from skyhaul.positions.headers import named, words
from skyhaul.positions.numbers import is_blank
from skyhaul.positions.reading import Reading, quoted

_YES, _NO = ("yes", "true", "1", "1.0", "x"), ("no", "false", "0", "0.0")
_WHOLE_NUMBER = re.compile(r"0*([1-9][0-9]{0,5})([.,]0*)?")
_LOOKS_LIKE = {
    "priority": re.compile(r"\b(prio(rit\w*|ridad\w*)?|critical\w*)\b"),
    "gateway": re.compile(r"\b(gateway|fib(re|er|ra))\b"),
}


def find_label(role: str, header: list[str], reading: Reading) -> list[int]:
    """The column of a role, if any. A priority or a gateway is read only where it is named."""
    if getattr(reading.source.columns, role):
        return find(role, header, reading)
    return named(role, header)[:1] if role == "band" else []


def unused_labels(header: Sequence[str], reading: Reading) -> Iterator[str]:
    """A sentence for each column that looks like a priority or a gateway, and is not named."""
    for role in reading.labels:
        if role not in _LOOKS_LIKE or getattr(reading.source.columns, role):
            continue
        alike = [text for text in header if _LOOKS_LIKE[role].search(" ".join(words(text)))]
        if alike:
            yield (
                f"The column {quoted(alike[0])} was not used. If it gives each site's {role}, name"
                f" it with {reading.keys(role)}."
            )


def read_label(cells: Cells, role: str, reading: Reading) -> pd.Series:
    """Gateways as true or false. Priorities and bands as numbers, with NaN for blank cells."""
    text, header = cells.text[role].map(str), quoted(cells.headers[role])
    given = text[text != ""]
    if role == "gateway":
        labels = _gateways(given, header, reading).reindex(text.index, fill_value=False)
    else:
        labels = _whole_numbers(given, role, header, reading).reindex(text.index)
    reading.note(f"Each {reading.row_word}'s {role} comes from {header}.")
    return labels


def _gateways(given: pd.Series, header: str, reading: Reading) -> pd.Series:
    answer = given.map(str.lower)
    if (unclear := ~answer.isin([*_YES, *_NO])).any():
        raise SkyhaulError(
            f"{header} does not say yes or no in {reading.example(given[unclear])}. Write yes,"
            " true, 1 or x for a gateway, and no, false, 0 or nothing for any other site."
        )
    if not answer.isin(_YES).any():
        raise SkyhaulError(
            f"no site is a gateway under {header}, so no hub could be fed. Write yes for each site"
            f" that has a line to the core, or leave out {reading.keys('gateway')}."
        )
    return answer.isin(_YES)


def _whole_numbers(given: pd.Series, role: str, header: str, reading: Reading) -> pd.Series:
    given = given[[not is_blank(cell) for cell in given]] if len(given) else given
    matches = [_WHOLE_NUMBER.fullmatch(cell) for cell in given]
    numbers = pd.Series([match and int(match[1]) for match in matches], given.index, float)
    if numbers.isna().any():
        order = ", where 1 comes first and blank last" if role == "priority" else ""
        raise SkyhaulError(
            f"the {role} under {header} is not a whole number from 1 in"
            f" {reading.example(given[numbers.isna()])}. Write 1, 2, 3 and so on{order}."
        )
    return numbers
