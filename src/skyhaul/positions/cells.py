"""The cells in use, and their values."""

from dataclasses import dataclass, replace
from itertools import chain

import pandas as pd

from skyhaul.positions.angles import angle_deg, hemisphere
from skyhaul.positions.headers import words
from skyhaul.positions.numbers import decimal_mark, read_numbers
from skyhaul.positions.pairs import split_pair
from skyhaul.positions.reading import Reading


@dataclass(frozen=True)
class Cells:
    """Text by row number and role, with the header of each role."""

    text: pd.DataFrame
    headers: dict[str, str]
    separator: str | None

    def only(self, rows: pd.Index) -> "Cells":
        return replace(self, text=self.text.loc[rows])

    def numbers(self, role: str, units: dict[str, float], reading: Reading) -> pd.Series:
        no_evidence = (role, "id", "system", *reading.labels)
        others = (self.text[other] for other in self.headers if other not in no_evidence)
        mark = decimal_mark(self.text[role], chain.from_iterable(others), self.separator, reading)
        return read_numbers(self.text[role], self.headers[role], units, mark)

    def angles_deg(self, role: str, with_o: bool = False) -> pd.Series:
        hemispheres, negative = "NS", "S"
        if role == "x":
            hemispheres, negative = "EWO" if with_o else "EW", "W"
        values = [angle_deg(cell, hemispheres) for cell in self.text[role].to_numpy()]
        angles = pd.Series(values, index=self.text.index, dtype=float)
        sides = {hemisphere(w) for w in words(self.headers[role]) if w[2:] or w in "nsew"} - {""}
        # Under a header such as 'Longitude (°W)', the numbers have no sign.
        return -angles.abs() if sides == {negative} else angles

    def as_xy(self, x_first: bool, swap: bool) -> "Cells":
        """Bring any position to the roles x (east) and y (north)."""
        text, headers = self.text, dict(self.headers)
        if "position" in headers:
            pairs = [split_pair(cell, x_first) for cell in text["position"].to_numpy()]
            text = text.join(pd.DataFrame(pairs, text.index, ["x", "y"], object))
            headers["x"] = headers["y"] = headers.pop("position")
        x, y = ("y", "x") if swap else ("x", "y")
        roles = {"longitude": x, "latitude": y, "x": x, "y": y}
        headers = {roles.get(role, role): header for role, header in headers.items()}
        return replace(self, text=text.rename(columns=roles), headers=headers)

    def positions(self, rows: pd.Index) -> pd.Series:
        """The positions of these rows as they were written, for a message."""
        text = self.text.loc[rows]
        if "position" in text:
            return text["position"]
        first, second = (role for role in text if role in ("x", "y"))
        return (text[first] + " " + text[second]).str.strip()
