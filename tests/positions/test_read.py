import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from skyhaul.errors import SkyhaulError
from skyhaul.files.text import to_csv
from skyhaul.positions.read import read_hubs, require_flat

IDS = ["007", "NA", "=1+1", "'=1", "'quoted", "-5", "a,b", 'say "a"', "two\rlines", "../é"]
GEOGRAPHIC = "lat,lon\n48.85,2.35\n48.86,2.36\n"
METRES = "x_m,y_m\n0,0\n100,200\n"


@pytest.mark.parametrize("position", [("x_m", "y_m"), ("latitude", "longitude")])
def test_a_plan_reads_back(read, source, position):
    values = np.random.default_rng(1).uniform(10, 10.1, (3, len(IDS)))
    given = pd.DataFrame({"id": IDS, **dict(zip((*position, "demand_mbps"), values, strict=True))})
    sites = read(to_csv(given))
    pd.testing.assert_frame_equal(sites.table[given.columns], given, check_exact=True)

    again = read(to_csv(sites.table.assign(hub="h1", sinr_db=-3.5, bandwidth_mhz=9, reason="")))
    pd.testing.assert_frame_equal(again.table, sites.table, check_exact=True)

    hubs = sites.table.iloc[[0, 0], :-1].reset_index(drop=True)
    hubs = hubs.assign(id=["h1", "h2"], altitude_m=100.125)
    written = to_csv(hubs.assign(links=1, bandwidth_mhz=9, rate_mbps=30))
    pd.testing.assert_frame_equal(read_hubs(source(written), sites).table, hubs, check_exact=True)


def test_hubs_take_the_kind_of_position_that_the_sites_have(read, source):
    both = "x_m,y_m,lat,lon,Altitude (ft)\n5,6,48.86,2.36,1000\n"
    sites = read(GEOGRAPHIC)
    assert read_hubs(source(both), sites).table.x_m[0] == sites.table.x_m[1]
    assert read_hubs(source(both), None).table.iloc[0].tolist() == ["h1", 5, 6, 304.8]


@pytest.mark.parametrize(
    ("sites", "hubs", "cause"),
    [
        (METRES, GEOGRAPHIC, "sites are in plain metres"),
        (GEOGRAPHIC, METRES, "hubs.crs"),
        (GEOGRAPHIC, "lat,lon\n2.35,48.85", "hubs.swap_axes"),
        (METRES, "x_m,y_m,altitude_m\n1,2,0", "hubs.columns.altitude_m"),
    ],
)
def test_hubs_that_do_not_fit_are_refused(read, source, sites, hubs, cause):
    positions = read(sites)
    with pytest.raises(SkyhaulError, match=cause):
        read_hubs(source(hubs), positions)


def test_hubs_may_be_declared_in_the_frame_of_the_sites(read, source):
    sites = read(GEOGRAPHIC)
    hubs = read_hubs(source(METRES, crs="metres"), sites)
    assert hubs.table.latitude[0] == pytest.approx(sites.frame.latitude)


@pytest.mark.parametrize(("latitude", "longitude"), [(48, 2), (-17, 179.5), (78, 15)])
def test_the_remedy_for_a_wide_file_works(read, latitude, longitude):
    rng = np.random.default_rng(1)
    north, east = rng.uniform(-4, 4, (2, 400))
    text = to_csv(
        pd.DataFrame({"lat": latitude + north, "lon": (longitude + east + 180) % 360 - 180})
    )
    with pytest.raises(SkyhaulError, match="too wide") as refusal:
        require_flat(read(text))
    region = read(text, bounds=json.loads(str(refusal.value).split("sites.bounds=")[1]))
    require_flat(region)
    assert len(region.table) > 10


def test_a_plain_file_imports_no_heavy_reader(source):
    script = f"""
import sys
from skyhaul.positions.read import PositionFile, read_sites
read_sites(PositionFile(file={source(METRES).file!r}))
assert not {{"pyproj", "openpyxl", "charset_normalizer", "pyogrio", "shapely"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
