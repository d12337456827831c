"""benchmarks/audit.py passes a real plan that has every feature, and fails it once it is spoilt."""

import ast
import shutil
from pathlib import Path

import pandas as pd
import pytest
import shapely
from landscapes import AUDIT, BENCHMARKS, save_geojson

import skyhaul

TOWN = Path(__file__).parents[1] / "examples/hill_town"
STEPS = [[3, 200], [9, 700], [15, 1400], [21, 2200], [27, 2900]]
SETTINGS = {
    "preset": "drone_28ghz",
    "sites.columns": {"priority": "priority", "gateway": "fibre"},
    "hubs": {"candidates": TOWN / "yards.csv", "count": 3},
    "channel": {
        "bands": 2,
        "noise_figure_db": 8,
        "rates": {"bandwidth_mhz": 400, "steps": STEPS},
        "uplink": {"tx_power_w": 0.5, "demand_ratio": 0.25},
    },
    "limits.hub_links": 5,
    "surface": {"terrain": TOWN / "terrain.tif", "buildings": TOWN / "buildings.geojson"},
    "stress": {"conditions": ["survey"], "rain_001_mm_h": 40},
    "figures.dpi": 30,
}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    sites = pd.read_csv(TOWN / "storm_sites.csv")
    some = sites[sites.priority.notna() | (sites.fibre == "yes") | (sites.index % 4 == 0)]
    folder = tmp_path_factory.mktemp("audited")
    skyhaul.plan(some, SETTINGS, cores=1).write(folder)
    return folder


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written, tmp_path / "plan")


def spoil(folder, name, row, **cells):
    """In the first row that matches the query `row`. Gives that row as it was."""
    table = pd.read_csv(folder / f"{name}.csv")
    was = table.query(row).iloc[0]
    for column, change in cells.items():
        table.loc[was.name, column] = change(was[column]) if callable(change) else change
    table.to_csv(folder / f"{name}.csv", index=False)
    return was


def faults(folder, changes=None, **options):
    return "\n".join(AUDIT["audit"](folder, changes, **options))


def test_the_audit_imports_nothing_of_skyhaul():
    for path in [BENCHMARKS / "audit.py", *BENCHMARKS.glob("auditing/*.py")]:
        nodes = ast.walk(ast.parse(path.read_text()))
        imports = [
            ast.unparse(one) for one in nodes if isinstance(one, ast.Import | ast.ImportFrom)
        ]
        assert "skyhaul" not in "".join(imports)


def test_a_real_plan_passes(written, capsys):
    assert faults(written, survey_draws=6) == ""
    report = capsys.readouterr().out
    assert "not checked" not in report
    for check in (
        "Blocked links",
        "another gateway",
        "Priority classes",
        "availability",
        "survey's",
    ):
        assert check in report


def test_faults_of_geometry_are_found(folder):
    hubs = pd.read_csv(folder / "hubs.csv")
    low = spoil(folder, "hubs", "id == 'h1'", altitude_m=10)
    outlines = shapely.buffer(shapely.points(hubs.longitude, hubs.latitude), 1e-4)
    limits = [
        {"floor": "GND", "ceiling": "25 ft AGL"},
        {"floor": "300 ft AGL", "ceiling": "FL95"},
        {"floor": f"{hubs.altitude_amsl_m[2] + 5:.0f} m AMSL", "ceiling": "unlimited"},
    ]
    zones = {"surface.no_fly": str(save_geojson(folder / "z.geojson", outlines, limits))}
    found = faults(folder, zones, budgets=False)
    assert f"to {low.id}" in found.partition("Blocked links")[2].splitlines()[0]
    assert "Hubs within the clearance, or off the terrain: h1" in found
    assert [line for line in found.splitlines() if "zone" in line] == [
        "Hubs in a zone of z.geojson: h2"
    ]


def test_faults_of_the_radio_and_the_network_are_found(folder):
    link = spoil(folder, "links", "role == 'serving'", received_dbm=lambda dbm: dbm + 0.1, band=3)
    spoil(
        folder, "links", "role == 'backup'", bandwidth_mhz=lambda mhz: 0.8 * mhz, availability=0.99
    )
    feeder = spoil(folder, "links", "role == 'feeder'", rate_mbps=1)
    spoil(folder, "hubs", f"id == '{feeder.hub}'", fed_by="clinic")
    spoil(folder, "sites", "id == 'clinic'", hub=None)
    found = faults(folder, {"limits.hub_links": 4, "limits.backhaul_mbps": 250})
    for fault in (
        f"Links whose received_dbm differs: {link.site} to {link.hub}",
        "Links that are not on their hub's band",
        "Links whose bandwidth_mhz differs",
        "Links whose availability differs",
        "Feeders that do not carry all their hub's traffic",
        "Feeders that are not their hub's fed_by",
        "Hubs whose links do not carry their sites",
        "Hubs with too many links",
        "Over the backhaul",
        "Priority classes that could be served better: class 1",
    ):
        assert fault in found


def test_a_survey_row_that_is_too_kind_is_found(folder):
    found = faults(folder, {"stress.height_error_m": 100}, survey_draws=10, budgets=False)
    assert "Mean difference in clear_chance" in found
    assert "survey's as_planned, as written and as audited" in found
