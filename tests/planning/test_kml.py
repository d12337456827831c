from xml.etree import ElementTree

import pandas as pd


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
