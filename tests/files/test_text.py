import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skyhaul.errors import SkyhaulError
from skyhaul.files.text import decode, to_csv, unguard

TEXT = "id: Opéra Müller  # 48°\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_unicode_is_decoded_with_or_without_a_mark(encoding, mark):
    assert decode((mark + TEXT).encode(encoding)) == TEXT


def test_a_short_western_text_is_decoded():
    assert decode(TEXT.encode("cp1252")) == TEXT


def test_a_longer_text_reveals_its_code_page():
    text = "# Базовые станции в центре города, которые нужно подключить к сети\nseed: 1\n"
    assert decode(text.encode("cp1251")) == text


def test_a_damaged_byte_does_not_spoil_the_rest():
    assert decode(TEXT.encode() + b"\xff") == TEXT + "\ufffd"


def test_a_wrong_encoding_is_named():
    with pytest.raises(SkyhaulError, match="not valid utf-8"):
        decode(b"\xe9", "utf-8")


def test_csv_has_exact_floats_empty_cells_and_no_formulas():
    table = pd.DataFrame({"=id": ["-1", None], "x_m": [-0.1 - 0.2, np.nan], "links": [-3, 4]})
    assert to_csv(table) == "'=id,x_m,links\n'-1,-0.30000000000000004,-3\n,,4\n"


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.text("'=+-@\t\r\n,\" a", min_size=1), st.floats(allow_nan=False))
def test_any_text_and_number_survive(text, number):
    written = to_csv(pd.DataFrame({"id": [text], "x": [number]}))
    _, (cell, digits) = csv.reader(io.StringIO(written, newline=""))
    assert cell[0] not in "=+-@\t\r"
    assert (unguard(cell), float(digits)) == (text, number)
