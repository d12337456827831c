"""What a national file of 10,000 no-fly zones adds to a town's plan, in each format.

    python benchmarks/zones.py

Only the surface stage reads the file, so that is timed, against a file of the town's one zone.
Half the zones are circles where the format has them, and the rest are polygons of 100 corners.
The times are CPU times, and are also given as a ratio to parsing the GeoJSON file with `json`.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pyogrio.raw
import shapely

from skyhaul.config.settings import Settings
from skyhaul.surface.stage import build_surface, surface_of

ZONES, CORNERS, TARGET_S = 10_000, 100, 2.0
TOWN = np.array([10.0, 51.0])


class Zone(NamedTuple):
    name: str
    centre: list[float]
    radius_m: float
    ring: list[list[float]]
    is_circle: bool


def invented(count: int) -> list[Zone]:
    rng, zones = np.random.default_rng(1), []
    angle = np.linspace(0, 2 * np.pi, CORNERS)
    for k in range(count):
        centre = TOWN + (rng.uniform(-4, 4, 2) if k else 0)
        radius_m = round(rng.uniform(100, 3000))
        ring = centre + radius_m / 111_000 * np.column_stack([np.cos(angle) * 1.6, np.sin(angle)])
        zones.append(Zone(f"Z{k}", centre.tolist(), radius_m, ring.round(7).tolist(), k % 2 == 1))
    return zones


def ed318(zones: list[Zone], path: Path) -> None:
    layer = {"lower": 0, "lowerReference": "AGL", "upper": 60, "upperReference": "AGL", "uom": "m"}
    features = []
    for zone in zones:
        shape: dict[str, object] = {"type": "Polygon", "coordinates": [zone.ring]}
        if zone.is_circle:
            extent = {"subType": "Circle", "radius": zone.radius_m}
            shape = {"type": "Point", "coordinates": zone.centre, "extent": extent}
        about = {"identifier": zone.name, "type": "PROHIBITED"}
        geometry = shape | {"layer": layer}
        features.append({"type": "Feature", "geometry": geometry, "properties": about})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def ed269(zones: list[Zone], path: Path) -> None:
    limits = {"uomDimensions": "M", "upperLimit": 60, "upperVerticalReference": "AGL"}
    features = []
    for zone in zones:
        shape: dict[str, object] = {"type": "Polygon", "coordinates": [zone.ring]}
        if zone.is_circle:
            shape = {"type": "Circle", "center": zone.centre, "radius": zone.radius_m}
        volumes = [limits | {"horizontalProjection": shape}]
        features.append({"name": zone.name, "restriction": "PROHIBITED", "geometry": volumes})
    path.write_text(json.dumps({"features": features}))


def kml(zones: list[Zone], path: Path) -> None:
    marks = (
        f"<Placemark><name>{zone.name}</name><Polygon><outerBoundaryIs><LinearRing><coordinates>"
        + " ".join(f"{x},{y},0" for x, y in zone.ring)
        + "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"
        for zone in zones
    )
    path.write_text(f"<kml><Document>{''.join(marks)}</Document></kml>")


def openair(zones: list[Zone], path: Path) -> None:
    def spelt(degrees: float) -> str:
        seconds = round(degrees * 3600)
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"

    lines = []
    for zone in zones:
        lines += ["AC P", f"AN {zone.name}", "AL GND", "AH 200 ft AGL"]
        if zone.is_circle:
            x, y = zone.centre
            lines += [f"V X={spelt(y)} N 0{spelt(x)} E", f"DC {zone.radius_m / 1852:.2f}"]
        else:
            lines += [f"DP {spelt(y)} N 0{spelt(x)} E" for x, y in zone.ring]
    path.write_text("\n".join(lines))


def geopackage(zones: list[Zone], path: Path) -> None:
    wkb = shapely.to_wkb(shapely.polygons([zone.ring for zone in zones]))
    names = np.array([zone.name for zone in zones], object)
    pyogrio.raw.write(path, wkb, [names], ["name"], geometry_type="Polygon", crs="EPSG:4326")


FORMATS = {
    "ed318.json": ed318,
    "ed269.json": ed269,
    "zones.kml": kml,
    "openair.txt": openair,
    "zones.gpkg": geopackage,
}


def cpu_s(work: Callable[[], object]) -> float:
    """The least of two runs, so that no import is counted."""
    times_s = []
    for _ in range(2):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def read(sites: Path, zones: Path) -> None:
    settings = Settings.model_validate({"sites": {"file": sites}, "surface": {"no_fly": zones}})
    if not surface_of(build_surface(settings)).in_zone(np.array([0, 0, 30])):
        sys.exit(f"{zones.name}: the town's own zone was lost.")


def main() -> None:
    zones, worst_s = invented(ZONES), 0.0
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        sites = folder / "sites.csv"
        sites.write_text("latitude,longitude\n50.98,9.97\n51.02,10.03\n")
        for name, write in FORMATS.items():
            write(zones, folder / name)
            write(zones[:1], folder / f"one_{name}")
        del zones
        parse_s = cpu_s(lambda: json.loads((folder / "ed318.json").read_text()))
        print(f"json.loads alone: {parse_s:.2f} s")
        for name in FORMATS:
            paths = folder / name, folder / f"one_{name}"
            all_s, one_s = (cpu_s(partial(read, sites, path)) for path in paths)
            added_s, size_mb = all_s - one_s, paths[0].stat().st_size / 1e6
            print(
                f"{name:12} {size_mb:3.0f} MB adds {added_s:.2f} s, {added_s / parse_s:.1f} times"
            )
            worst_s = max(worst_s, added_s)
    if worst_s > TARGET_S:
        sys.exit(f"The target of {TARGET_S:g} s was missed.")


if __name__ == "__main__":
    main()
