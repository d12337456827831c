"""Sites and given hubs on a surface."""

import numpy as np
import pytest
import shapely
from landscapes import in_metres, north_up, save, save_geojson

from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.standing import judge_given_hubs, lifted_to_roofs
from skyhaul.errors import SkyhaulError


@pytest.fixture
def surface(tmp_path):
    return in_metres(
        tmp_path,
        terrain=save(tmp_path / "t.tif", np.ones((40, 140)), north_up(-200, 200, 10)),
        buildings=save_geojson(
            tmp_path / "b.json", [shapely.box(90, -9, 110, 9)], [{"height": 12.2}]
        ),
        no_fly=save_geojson(tmp_path / "z.json", [shapely.box(490, -9, 510, 9)]),
    )[0]


def test_an_antenna_inside_a_building_is_lifted_above_its_roof(surface):
    xy_m = np.array([[0, 0], [100, 0], [100, 0], [100, 0.0]])
    height_m, (note,) = lifted_to_roofs(xy_m, np.array([6, 6, 12.2, 13]), surface)
    assert height_m == pytest.approx([6, 15.2, 15.2, 13])
    assert "Lifted 2 sites" in note


def judged(surface, *hubs):
    return judge_given_hubs(Hubs.at(hubs, id=list("abcd"[: len(hubs)])), surface)


def test_given_hubs_that_break_a_rule_are_warned_of(surface):
    notes = judged(surface, (500, 0, 99), (0, 199, 99), (80, 0, 27), (80, 0, 27.2))
    assert notes == [
        "Warning: in a no-fly zone (surface.no_fly): 1 hub (a).",
        "Warning: at the edge of the terrain: 1 hub (b).",
        "Warning: within the clearance (surface.clearance_m): 1 hub (c).",
    ]


@pytest.mark.parametrize(("hub", "words"), [((100, 0, 9), "inside a"), ((0, 300, 99), "off the")])
def test_given_hubs_that_cannot_be_there_are_refused(surface, hub, words):
    with pytest.raises(SkyhaulError, match=words):
        judged(surface, hub)
