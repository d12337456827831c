from math import isnan

import pytest

from skyhaul.positions.angles import angle_deg
from skyhaul.positions.pairs import split_pair


@pytest.mark.parametrize(
    "text",
    [
        "-37.81",
        "-37,81",
        "\u221237.81°",
        "-3.781E+01",
        "(37.81)",
        "37.81-",
        "\uff0d\uff13\uff17\uff0e\uff18\uff11",
        "37.81 S",
        "S37.81",
        "37°48'36\"S",
        "37º 48\u2032 36\u2033 South",
        "37°48'36''s",
        "S 37 48 36",
        "37S48'36\"",
        "37°S 48' 36,0\"",
        "37S4836",
        "374836S",
        "3748.6S",
        "-37:48:36",
        "37-48-36.0S",
        "-37d48m36s",
        "37d 48m 36s S",
        "37 deg 48.6' S",
    ],
)
def test_spellings_of_one_latitude(text):
    assert angle_deg(text, "NS") == pytest.approx(-37.81)


@pytest.mark.parametrize(
    ("text", "degrees"), [("19E01", 19 + 1 / 60), ("-0°30'", -0.5), ("0023000W", -2.5)]
)
def test_longitudes_that_invite_a_misreading(text, degrees):
    assert angle_deg(text, "EW") == pytest.approx(degrees)


@pytest.mark.parametrize(
    "text", ["", "nan", "37°61'", "37.5°30'", "-37N", "37E", "N37S", "37.810.000", "about 37"]
)
def test_nonsense_is_not_a_latitude(text):
    assert isnan(angle_deg(text, "NS"))


@pytest.mark.parametrize(
    "text",
    [
        "48.5, -2.25",
        "48.5,-2.25",
        "(48.5 -2.25)",
        "48,5; -2,25",
        "48,5, -2,25",
        "48,5 -2,25",
        "48°30'N 2°15'W",
        "48°30'N2°15'W",
        "48° 30' 0\" N, 2° 15' W",
        "N 48 30 W 2 15 0",
        "48N30 2W15",
        "2.25W 48.5N",
        "POINT (-2.25 48.5)",
        "POINT Z (-2.25 48.5 12)",
        '{"coordinates": [-2.25, 48.5], "type": "Point"}',
    ],
)
def test_spellings_of_one_pair(text):
    x, y = split_pair(text, x_first=False)
    assert (angle_deg(x, "EW"), angle_deg(y, "NS")) == (-2.25, 48.5)
