"""Audit a plan's folder against the original surface files, with none of skyhaul's code.

Each served link is followed along its geodesic, between the latitudes and longitudes as written.
It is sampled every half metre, and on both sides of every cell edge and wall that it crosses. Each
hub is checked for its clearance and against the no-fly zones. The exit status is 1 on any fault.

The files are trusted, and must declare their coordinate system and hold metres.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely
from auditing.world import World
from pyproj import Transformer


def _in_zones(path: Path, degrees: np.ndarray) -> np.ndarray:
    about, _, wkb, _ = pyogrio.raw.read(path)
    xy = Transformer.from_crs(4326, about["crs"], always_xy=True).transform(*degrees.T)
    return shapely.contains_xy(shapely.union_all(shapely.make_valid(shapely.from_wkb(wkb))), *xy)


def audit(
    plan: Path, world: World, no_fly: Path | None, carrier_ghz: float, clearance_m: float
) -> list[str]:
    """Print what was found, and return the faults."""
    sites, hubs = (
        pd.read_csv(plan / f"{name}.csv", dtype={"id": str, "hub": str})
        for name in ("sites", "hubs")
    )
    sites = sites[sites.hub.notna()]
    site_at = sites[["longitude", "latitude", "height_m"]].to_numpy()
    hub_at = hubs.set_index("id")[["longitude", "latitude", "altitude_m"]]
    ends = np.stack([site_at, hub_at.loc[sites.hub]], axis=1)
    links = np.reshape(
        [world.link_clearance(own, 0.299792458 / carrier_ghz) for own in ends], (-1, 2)
    )
    above = np.array([world.hub_clearance(hub, clearance_m) for hub in hub_at.to_numpy()])
    banned = _in_zones(no_fly, hub_at.to_numpy()[:, :2]) if no_fly else np.zeros(len(hubs), bool)
    faults = {
        "Blocked links": sites.id[~(links[:, 0] >= 0)],
        "Hubs within the clearance, or off the terrain": hubs.id[~(above >= clearance_m)],
        "Hubs in a no-fly zone": hubs.id[banned],
    }
    print(f"| {len(sites):,} links to {len(hubs):,} hubs | Found |\n|---|--:|")
    for fault, ids in faults.items():
        print(f"| {fault} | {len(ids)} {' '.join(ids)}|")
    print(f"| Links across a void, judged on the rest | {links[:, 1].sum():.0f} |")
    print(f"| Least clearance of a link | {links[:, 0].min(initial=np.inf):.2f} m |")
    print(f"| Least clearance of a hub | {above.min(initial=np.inf):.2f} m |")
    return [f"{fault}: {name}" for fault, ids in faults.items() for name in ids]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--terrain", type=Path, nargs="+", default=[])
    parser.add_argument("--buildings", type=Path)
    parser.add_argument("--height-column", help="needed for footprints, and left out for a raster")
    parser.add_argument("--no-fly", type=Path)
    parser.add_argument("--carrier-ghz", type=float, default=28)
    parser.add_argument("--clearance-m", type=float, default=15)
    given = parser.parse_args()
    files = World(given.terrain, given.buildings, given.height_column)
    sys.exit(bool(audit(given.plan, files, given.no_fly, given.carrier_ghz, given.clearance_m)))
