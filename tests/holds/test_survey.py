"""The errors of a survey, against closed forms."""

import numpy as np
import pytest
import shapely
from landscapes import north_up, save, save_geojson, settings_of
from scipy.stats import norm

from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene
from skyhaul.holds.evaluation import evaluate
from skyhaul.holds.horizons import Horizons
from skyhaul.holds.survey import clear_chance, surveys
from skyhaul.surface.stage import build_surface, surface_of

WAVELENGTH_M = 0.299792458 / 28


@pytest.fixture(params=["raster", "footprints"])
def blocks(request, tmp_path):
    """Writes boxes (west, south, east, north, height) in either way, and gives the setting."""

    def write(*boxes):
        if request.param == "footprints":
            shapes = [shapely.box(*box[:4]) for box in boxes]
            heights = [{"height": box[4]} for box in boxes]
            return {"buildings": save_geojson(tmp_path / "b.json", shapes, heights)}
        height_m = np.zeros((200, 400), np.float32)
        for west, south, east, north, top in boxes:
            height_m[100 - north : 100 - south, west + 100 : east + 100] = top
        return {"buildings": save(tmp_path / "b.tif", height_m, north_up(-100, 100, 1))}

    return write


def world(folder, site_m, files, **stress):
    more = {"preset": "drone_28ghz", "channel": {"carrier_ghz": 28}, "stress": stress}
    chosen = settings_of(folder, [(0, 0), (200, 0)], more=more, **files)
    sites = Sites.at(site_m, np.full(len(site_m), 10))
    return Scene(sites, surface_of(build_surface(chosen))), chosen


def chances(scene, hub_m, chosen):
    """Of the first site's links: drawn, and estimated."""
    site, hub = np.zeros(len(hub_m), int), np.arange(len(hub_m))
    drawn = clear_chance(scene, Hubs.at(hub_m), site, hub, chosen)
    return drawn, Horizons(scene, chosen).chance(site, np.array(hub_m, float))


def test_a_roof_under_a_link_blocks_as_often_as_it_errs_by_the_clearance(tmp_path, blocks):
    files = blocks((50, -90, 54, 90, 20))
    scene, chosen = world(tmp_path, [[0, 0, 21]], files, site_error_m=0, draws=600)
    hub_m = [[200, 0, 21 + 4 * over_m] for over_m in (0, 1, 3, 9)]
    spare_m = 1 + np.array([0, 1, 3, 9]) - 0.6 * np.sqrt(WAVELENGTH_M * 50 * 150 / 200)
    drawn, estimated = chances(scene, hub_m, chosen)
    assert drawn == pytest.approx(norm.cdf(spare_m / 2), abs=0.05)
    assert estimated == pytest.approx(norm.cdf(spare_m / 2), abs=0.05)


def test_a_corner_beside_a_link_blocks_as_often_as_the_site_errs_towards_it(tmp_path, blocks):
    files = blocks((20, 2, 23, 90, 80))
    scene, chosen = world(tmp_path, [[0, 0, 6]], files, draws=600)
    spare_m = 2 - 0.6 * np.sqrt(WAVELENGTH_M * 20 * 180 / 200)
    drawn, estimated = chances(scene, [[200, 0, 40]], chosen)
    assert drawn == pytest.approx([norm.cdf(spare_m / (2 * 180 / 200))], abs=0.05)
    assert estimated == pytest.approx(drawn, abs=0.13)  # on points a metre apart


def test_a_street_site_stays_in_its_street_and_a_roof_site_rises_with_its_roof(tmp_path, blocks):
    files = blocks((-20, 1, 20, 5, 20), (-20, -5, 20, -1, 30))
    scene, chosen = world(tmp_path, [[0, 0, 6], [0, 3, 23], [9, 3, 23], [0, -3, 33]], files)
    site_m = np.array([draw.site_m for draw in surveys(scene, chosen, range(300))])
    street_m, roof_m, same_roof_m, other_roof_m = site_m.swapaxes(0, 1)
    assert not scene.surface.building_m(street_m[:, :2]).any()
    assert (street_m[:, 2] == 6).all()
    assert (scene.surface.building_m(roof_m[:, :2]) == 20).all()
    assert [street_m[:, 0].std(), roof_m[:, 2].std()] == pytest.approx([2, 2], abs=0.25)
    assert (roof_m[:, 2] == same_roof_m[:, 2]).all()
    assert abs(np.corrcoef(roof_m[:, 2], other_roof_m[:, 2])[0, 1]) < 0.2
    rises_m = np.array([draw.roof_errors.rise_m for draw in surveys(scene, chosen, range(300))])
    assert np.isclose(rises_m, roof_m[:, 2:] - 23).all(axis=0).any()


def test_with_no_buildings_the_antenna_errs_against_the_terrain(tmp_path):
    slope = np.tile(np.arange(60.0), (40, 1))
    files = {"terrain": save(tmp_path / "t.tif", slope, north_up(-205, 200, 10))}
    scene, chosen = world(tmp_path, [[0, 0, 23]], files, draws=5)
    site_m = np.array([draw.site_m[0] for draw in surveys(scene, chosen, range(500))])
    height_m = site_m[:, 2] - (20 + site_m[:, 0] / 10)
    assert np.mean(np.isclose(height_m, 1)) == pytest.approx(norm.cdf(-1), abs=0.05)
    assert np.quantile(height_m, [0, 0.5, 0.84]) == pytest.approx([1, 3, 5], abs=0.3)
    notes = evaluate(scene, Hubs.at([[100, 0, 100]]), chosen, ["survey"]).notes
    assert any("cells of 30 m errs by more" in note for note in notes)


def test_a_site_that_a_survey_cuts_off_is_reassociated(tmp_path, blocks):
    scene, chosen = world(tmp_path, [[0, 0, 21]], blocks((50, -90, 54, 90, 20)), site_error_m=0)
    hubs = Hubs.at([[200, 0, 25], [-90, 0, 100]], band=[1, 2])
    row = evaluate(scene, hubs, chosen, ["survey"], hub_of_site=np.array([0])).rows["survey"]
    assert row.as_planned == pytest.approx(norm.cdf(1.6 / 2), abs=0.07)
    assert (row.cases, row.as_planned_low, row.reassociated_low) == (200, 0, 1)


def test_a_hub_that_drifts_off_the_terrain_is_not_put_back(tmp_path):
    files = {"terrain": save(tmp_path / "t.tif", np.zeros((40, 60)), north_up(-205, 200, 10))}
    scene, chosen = world(tmp_path, [[0, 0, 6]], files, drift_m=10_000, draws=40)
    chosen = chosen.model_copy(
        update={"limits": chosen.limits.model_copy(update={"min_sinr_db": 20})}
    )
    found = evaluate(scene, Hubs.at([[100, 0, 100]]), chosen, ["drift"])
    assert found.share == 1
    assert found.rows["drift"].reassociated < 0.1
