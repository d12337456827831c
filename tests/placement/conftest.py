import numpy as np
import pytest
import shapely

from skyhaul.association.goal import Goal
from skyhaul.association.loading import load_solver
from skyhaul.association.serving import serve
from skyhaul.config.plugins import PLACEMENTS, SOLVERS
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.streams import Purpose, streams
from skyhaul.placement.stage import make_placer
from skyhaul.surface.layers import height_layer, square_grid
from skyhaul.surface.surface import Surface
from skyhaul.surface.zones import Zone, Zones


def flat(site_xy_m, demand_mbps, surface=None):
    return Scene(Sites.at(site_xy_m, demand_mbps), surface)


@pytest.fixture(scope="session")
def scene_of():
    return flat


@pytest.fixture(scope="session")
def exact():
    return load_solver(SOLVERS["exact"])


@pytest.fixture
def settings_with():
    """Settings with an unlimited backhaul and a short search."""

    def build(hubs=None, limits=None, **others):
        return Settings(
            hubs={"layout": "optimized", "effort": 0.1, **(hubs or {})},
            limits={"backhaul_mbps": None, **(limits or {})},
            **{"max_work": 0.3, **others},
        )

    return build


@pytest.fixture(scope="session")
def placer_for():
    """As the pipeline makes it: with a solver only where one is needed."""

    def make(settings, **options):
        hubs = settings.hubs
        solver = (
            SOLVERS["exact"] if hubs.target_share or hubs.ground_idle or hubs.candidates else None
        )
        return make_placer(settings, PLACEMENTS.get(hubs.layout, hubs.layout), solver, **options)

    return make


@pytest.fixture(scope="session")
def placed(placer_for):
    def run(scene, count, settings, **options):
        stream = streams(settings.seed, Purpose.HUBS, range(1))[0]
        return placer_for(settings, **options)(scene, count, stream)

    return run


@pytest.fixture(scope="session")
def place(placed):
    """The hubs alone, for sites on flat ground."""
    return lambda sites, demand, *rest: placed(flat(sites, demand), *rest).hubs.xyz_m


@pytest.fixture
def scattered():
    """The positions and demands of 28 sites at the paper's density."""
    rng = np.random.default_rng(0)
    return rng.uniform(0, 4000, (28, 2)), rng.choice([30.0, 60, 90, 120, 150], 28)


@pytest.fixture(scope="session")
def served(exact):
    """What hubs serve, given as a `Hubs` or as their positions."""

    def run(scene, hubs, settings):
        hubs = hubs if isinstance(hubs, Hubs) else Hubs.at(hubs)
        return serve(scene, hubs, settings, exact, Goal.of(settings))

    return run


@pytest.fixture(scope="session")
def share(served):
    return lambda sites, demand, hubs, settings: served(flat(sites, demand), hubs, settings).share


@pytest.fixture(scope="session")
def walled():
    """Ten sites to the west of a wall and two to its east, in a square kilometre.

    The wall is 200 m high, from x = 600 to 620. No hub may hover between x = 200 and 400.
    """
    wall_m = np.zeros((100, 100))
    wall_m[:, 60:62] = 200
    window_m, grid = (0.0, 0.0, 1000.0, 1000.0), square_grid(np.zeros(2), 10.0)
    buildings = height_layer(wall_m, grid, window_m)
    zones = Zones([Zone("strip", shapely.box(200, -10, 400, 1010))])
    west_m = np.random.default_rng(0).uniform((220, 300), (380, 700), (10, 2))
    site_xy_m = np.vstack([west_m, [[640, 450], [650, 550]]])
    surface = Surface(window_m, 15.0, buildings=buildings, zones=zones)
    return Scene(Sites.at(np.insert(site_xy_m, 2, 6, axis=1), np.full(12, 100.0)), surface)
