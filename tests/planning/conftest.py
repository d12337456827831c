"""Plans that are made once, for the tests that only read their files."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from crew_job import write_job

import skyhaul

QUICK = {"figures.dpi": 40, "stress.draws": 3}
IDS = [
    "007",
    "NA",
    "=1+1",
    "../x",
    "$a_b$",
    "é",
    "</script><img src=x onerror=x=1>",
    "@{x}",
    "<!--",
]


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """Its folder and its input: awkward ids across the date line, with no demands."""
    rng, folder = np.random.default_rng(2), tmp_path_factory.mktemp("town")
    given = pd.DataFrame({"id": [*IDS, *map(str, range(100, 151))]})
    given["lat"] = rng.uniform(-16.82, -16.79, 60)
    given["lon"] = (rng.uniform(-0.02, 0.02, 60) + 360) % 360 - 180
    skyhaul.plan(given, {"hubs.layout": "kmeans", "hubs.count": 7, **QUICK}).write(folder)
    return folder, given


@pytest.fixture(scope="session")
def valley(tmp_path_factory):
    """Its folder. The ground rises 1 m in 10 to the east, and a wall hides the last site."""
    folder = tmp_path_factory.mktemp("valley")
    east_m = np.tile(np.arange(5, 1000, 10.0), (100, 1))
    grid = {"crs": "EPSG:32631", "transform": rasterio.Affine(10, 0, 499_500, 0, -10, 5_000_500)}
    surface = {}
    for layer, cells in (("terrain", 200 + east_m / 10), ("buildings", 90.0 * (east_m == 855))):
        surface[layer] = str(folder / f"{layer}.tif")
        with rasterio.open(
            surface[layer], "w", "GTiff", 100, 100, 1, dtype="float32", **grid
        ) as file:
            file.write(cells, 1)
    (folder / "in.csv").write_text(
        "id,easting,northing,demand_mbps\n"
        "west,499700,5000000,50\nnorth,500000,5000300,50\nhidden,500400,5000000,1\n"
    )
    (folder / "hub.csv").write_text("id,easting,northing,altitude_m\nup,500000,5000000,66\n")
    hubs = {"file": str(folder / "hub.csv"), "crs": grid["crs"]}
    settings = {"preset": "drone_28ghz", "sites.crs": grid["crs"], "hubs": hubs, **QUICK}
    settings |= {"surface": surface, "mother": {"x_m": -100, "y_m": 100, "altitude_m": 100}}
    skyhaul.plan(folder / "in.csv", settings).write(folder / "plan")
    return folder / "plan"


@pytest.fixture(scope="session")
def job(tmp_path_factory):
    """The folder of a plan with every feature. In `later`, beside it, h2 is lost and p9 feeds."""
    folder = tmp_path_factory.mktemp("job")
    plan = skyhaul.plan(*write_job(folder), cores=1)
    plan.write(folder / "plan")
    later = plan.replan(lost=["h2"], edits={"p9": {"gateway": True}}, cores=1)
    later.write(folder / "later")
    return folder / "plan"
