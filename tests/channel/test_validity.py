import pytest
from cases import settings

from skyhaul.channel.validity import model_warnings

SURFACE = {"sites": {"file": "sites.csv"}, "surface": {"buildings": "town.tif"}}


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ({}, []),
        ({"preset": "aerostat_5ghz"}, ["no vendor's"]),
        ({"preset": "drone_28ghz"}, ["no vendor's", "from 0.7 to 5.8 GHz"]),
        ({"preset": "drone_28ghz", **SURFACE}, ["no vendor's"]),
        ({"preset": "haps_28ghz"}, ["no vendor's", "pooled"]),
        ({"hubs": {"altitude_m": 20_000}}, ["low platforms"]),
        ({"channel": {"model": "tr38811", "carrier_ghz": 60}}, ["60 GHz", "at 300 m"]),
        ({"channel": {"model": "mine.py:loss", "carrier_ghz": 60, "rain_mm_h": 5}}, ["evenly"]),
    ],
)
def test_what_a_plan_is_told(given, told):
    for words, warning in zip(told, model_warnings(settings(**given)), strict=True):
        assert words in warning
