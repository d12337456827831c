"""plan.kml and plan.geojson."""

import io
import json
from xml.etree import ElementTree

import pandas as pd
import pytest
import shapely
from crew_job import HOSTILE_HUB, HOSTILE_ZONE, SITES, degrees

from skyhaul.commands.main import main


def folders_of(plan):
    document = ElementTree.parse(plan / "plan.kml")
    return {
        folder.findtext("{*}name"): folder.findall("{*}Placemark")
        for folder in document.findall(".//{*}Folder")
    }


def heights_m(mark):
    return [float(corner.split(",")[2]) for corner in mark.findtext(".//{*}coordinates").split()]


def test_over_terrain_heights_are_absolute(valley):
    folders = folders_of(valley)
    found = {mark.findtext("{*}name"): mark for marks in folders.values() for mark in marks}
    assert {name: len(marks) for name, marks in folders.items()} == {
        "Sites": 3,
        "Hubs": 2,
        "Links": 3,
    }
    assert {mark.findtext(".//{*}altitudeMode") for mark in found.values()} == {"absolute"}
    assert heights_m(found["west to up"]) == [220 + 6, 250 + 66]
    mother_m = 100 + pd.read_csv(valley / "summary.csv").mother_ground_m.item()
    assert heights_m(found["up to mother"]) == [250 + 66, mother_m]


def test_with_no_terrain_heights_count_from_the_ground(town):
    folders = folders_of(town[0])
    assert [mark.findtext("{*}name") for mark in folders["Sites"]] == list(town[1].id)
    for link in folders["Links"]:
        assert link.findtext(".//{*}altitudeMode") == "relativeToGround"
        assert heights_m(link) == [0, 300]


def test_kml_tells_priorities_gateways_bands_candidates_and_zones_apart(job):
    folders, document = folders_of(job), ElementTree.parse(job / "plan.kml")
    styles = {f"#{style.get('id')}": style for style in document.findall(".//{*}Style")}
    found = {mark.findtext("{*}name"): mark for marks in folders.values() for mark in marks}

    def look(name, part):
        return styles[found[name].findtext("{*}styleUrl")].findtext(f".//{{*}}{part}")

    assert float(look("clinic", "scale")) > float(look("p2", "scale"))
    assert len({look(name, "color") for name in ("exchange", "p2", "hidden")}) == 3
    assert look("h2", "color") == look("tight to h2", "color") != look(HOSTILE_HUB, "color")
    assert found["exchange to h2"] in folders["Feeders"]
    assert heights_m(found["exchange to h2"]) == [206, 310]
    assert folders["Unused launch places"] == [found["quarry"], found["depot"]]

    (zone,) = folders["No-fly zones"]
    assert zone.findtext("{*}name").startswith(HOSTILE_ZONE)
    levels = [
        (polygon.findtext("{*}altitudeMode"), heights_m(polygon)[0])
        for polygon in zone.findall(".//{*}Polygon")
    ]
    assert levels == [("clampToGround", 0), ("relativeToGround", 150), ("absolute", 900)]


def test_geojson_holds_the_same(job):
    features = json.loads((job / "plan.geojson").read_text())["features"]
    facts = pd.DataFrame([feature["properties"] for feature in features])
    sites, hubs = (facts[facts.kind == kind].set_index("id") for kind in ("site", "hub"))
    assert sites.priority.dropna().to_dict() == {"clinic": 1, "p10": 2}
    assert list(sites.index[sites.gateway.astype(bool)]) == ["exchange"]
    assert hubs.band.to_dict() == {"h2": 1, HOSTILE_HUB: 2, "h10": 1}
    feeders = facts[facts.kind == "feeder"]
    assert dict(zip(feeders.hub, feeders.site, strict=True)) == hubs.fed_by.to_dict()
    assert set(facts.id[facts.kind == "candidate"]) == {"quarry", "depot"}

    (zone,) = (each for each in features if each["properties"]["kind"] == "zone")
    assert zone["properties"]["name"] == HOSTILE_ZONE
    assert zone["properties"]["floor_above_ground_m"] == pytest.approx(150)
    assert zone["properties"]["ceiling_above_sea_m"] == pytest.approx(900)
    outline = shapely.geometry.shape(zone["geometry"])
    inside = [outline.contains(shapely.Point(degrees(-200 + m, 380))) for m in (0, 35, 105, 115)]
    assert inside == [False, True, True, False]


@pytest.mark.parametrize("name", ["plan.kml", "plan.geojson"])
def test_only_the_sites_are_read_back(job, name, capsys):
    main(["sites", str(job / name)])
    said = capsys.readouterr()
    assert list(pd.read_csv(io.StringIO(said.out)).id) == list(SITES.id)
    assert "not a point" not in said.err
