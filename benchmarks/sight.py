"""The line of sight: its speed against NumPy, its growth, and its agreement with GDAL.

With no files, the scene is an invented town of 120 poles, 3.4 km square, with cells of 2.5 m. All
times are processor times on one thread.
"""

import argparse
import subprocess
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import memory
import numpy as np
import pandas as pd
import rasterio
from auditing.layers import Raster
from auditing.world import RADIO_EARTH_M, World
from pyproj import Transformer
from rasterio.transform import from_origin

import skyhaul
from skyhaul.config.settings import Settings
from skyhaul.positions.read import Heights, Positions, read_sites
from skyhaul.surface.stage import build_surface, surface_of
from skyhaul.surface.surface import Surface

WAVELENGTH_M, ALTITUDE_M = 0.0107, 120
_POLE_M = 6
_CANDIDATES, _SAMPLED_LINKS, _SAMPLES_AT_ONCE = 2000, 2000, 20_000
_CORNER_M, _UTM = (500_000, 4_800_000), "EPSG:32630"


def speed(scene: dict) -> None:
    """Every site against many hubs. NumPy samples a part of those links, ever more finely."""
    surface, sites, site_m = _load(scene)
    random = np.random.default_rng(1)
    xy_m = random.uniform(site_m[:, :2].min(axis=0), site_m[:, :2].max(axis=0), (_CANDIDATES, 2))
    hub_m = np.column_stack([xy_m, surface.ground_m(xy_m) + ALTITUDE_M])
    runs = timeit.repeat(
        lambda: surface.sight(site_m[:, None], hub_m, WAVELENGTH_M),
        timer=time.process_time,
        number=1,
    )
    ours_us = 1e6 * min(runs) / (len(site_m) * len(hub_m))
    from_m, to_m = random.choice(site_m, _SAMPLED_LINKS), random.choice(hub_m, _SAMPLED_LINKS)
    # Links that only graze are left out, as skyhaul keeps a margin of centimetres.
    blocked = surface.clearance_m(from_m, to_m, WAVELENGTH_M) < -0.1
    # So are those that only a wall beside them blocks, since NumPy looks under the ray alone.
    sampler = _Sampler(scene["surface"], sites, from_m, to_m)
    blocked &= ~sampler.clear(64)
    print(f"| Method | µs a link | Passed, of {blocked.sum():,} blocked | Times slower |")
    print(f"|---|--:|--:|--:|\n| skyhaul | {ours_us:.2f} | | |")
    for per_cell in (1, 2, 4, 8, 16):
        start = time.process_time()
        passed = (sampler.clear(per_cell) & blocked).sum()
        us = 1e6 * (time.process_time() - start) / _SAMPLED_LINKS
        print(
            f"| NumPy, {per_cell} a cell | {us:.0f} | {passed} | {us / ours_us:.0f} |", flush=True
        )
        if not passed:
            break


class _Sampler:
    """Links of like length are sampled together. Their paths on the grids are found untimed."""

    def __init__(self, files: dict, sites: Positions, from_m: np.ndarray, to_m: np.ndarray) -> None:
        self.rasters = [Raster(files["terrain"], bilinear=True)]
        self.rasters += [Raster(files["buildings"], False)] if files.get("buildings") else []
        self.from_m, self.to_m = from_m, to_m
        points_m = np.stack([from_m, (from_m + to_m) / 2, to_m])
        assert sites.frame
        latitude, longitude = sites.frame.to_degrees(points_m[..., 0], points_m[..., 1])
        degrees = np.column_stack([longitude.ravel(), latitude.ravel()])
        parabola = np.linalg.inv(np.vander([0, 0.5, 1]))
        self.paths = [parabola @ one.own(degrees).reshape(2, 3, -1) for one in self.rasters]
        self.cells = np.hypot(*self.paths[-1][:, :2].sum(axis=1))

    def clear(self, per_cell: int) -> np.ndarray:
        clear, waiting = np.empty(len(self.cells), bool), np.argsort(-self.cells)
        while len(waiting):
            count = int(self.cells[waiting[0]] * per_cell) + 2
            links, waiting = np.split(waiting, [_SAMPLES_AT_ONCE // count + 1])
            clear[links] = self._clear(links, np.linspace(0, 1, count))
        return clear

    def _clear(self, links: np.ndarray, t: np.ndarray) -> np.ndarray:
        (u, v), *built = (
            path[..., links].swapaxes(1, 2) @ np.vander(t, 3).T for path in self.paths
        )
        z, column, row = self.rasters[0].values, u.astype(int), v.astype(int)
        u, v, at = u - column, v - row, row * z.shape[1] + column
        upper, lower = (z.take(k) * (1 - u) + z.take(k + 1) * u for k in (at, at + z.shape[1]))
        top_m = upper + (lower - upper) * v
        for u, v in built:
            z = self.rasters[1].values
            top_m += z.take(v.astype(int) * z.shape[1] + u.astype(int))
        dx, dy, dz = (self.to_m - self.from_m)[links].T[..., None]
        bulge_m = (dx**2 + dy**2) / (2 * RADIO_EARTH_M)
        range_m = np.sqrt(dx**2 + dy**2 + dz**2)
        # A radius across a sloping ray reaches this far down.
        fresnel_m = 0.6 * np.sqrt(WAVELENGTH_M * range_m) * range_m / np.hypot(dx, dy)
        under_m = self.from_m[links, 2:] + dz * t - bulge_m * (t * (1 - t))
        return ~(under_m - fresnel_m * np.sqrt(t * (1 - t)) < top_m).any(axis=1)


def growth(folder: Path, plans: bool) -> None:
    """Each size in a process of its own, after a small one that loads the compiled code."""
    print("| Area and sites | Surface | Sight within 1.5 km | Whole plan | Hubs | Peak memory |")
    print("|--:|--:|--:|--:|--:|--:|")
    for scale in (1, 10):
        scenes = [invent_town(folder / f"{size}", size) for size in (0.05, scale)]
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            *_, row = pool.map(_grown, scenes, [plans] * 2)
        print(f"| {scale}× | {row} |", flush=True)


def _grown(scene: dict, plan: bool) -> str:
    start = time.process_time()
    surface, _, site_m = _load(scene)
    loaded = time.process_time()
    for one_m in site_m:
        xy_m = one_m[:2] + np.random.default_rng(1).uniform(-1500, 1500, (_CANDIDATES, 2))
        xy_m = xy_m.clip(site_m[:, :2].min(axis=0), site_m[:, :2].max(axis=0))
        hub_m = np.column_stack([xy_m, surface.ground_m(xy_m) + ALTITUDE_M])
        surface.sight(one_m, hub_m, WAVELENGTH_M)
    traced, planned = time.process_time(), " | "
    del surface
    if plan:
        settings = {"preset": "drone_28ghz", "hubs.target_share": 0.99, "surface": scene["surface"]}
        hubs = len(skyhaul.plan(scene["sites"]["file"], settings).hubs)
        planned = f"{time.process_time() - traced:.0f} s | {hubs}"
    seconds = f"{loaded - start:.2f} s | {traced - loaded:.2f} s"
    return f"{seconds} | {planned} | {memory.peak_mib() / 1024:.2f} GiB"


def viewshed(tile: Path, folder: Path) -> None:
    """From above the middle of a tile, to masts of 30 m. GDAL needs a grid in metres.

    GDAL estimates each horizon from its neighbours', so the audit judges where the two differ.
    """
    with rasterio.open(tile) as file:
        longitude, latitude = file.lnglat()
    crs, flat, seen = f"+proj=aeqd +lat_0={latitude} +lon_0={longitude}", "flat.tif", "seen.tif"
    extent = "-tr 90 90 -te -20025 -20025 20025 20025 -r bilinear -ot Float32"
    commands = [
        ["gdalwarp", "-q", "-t_srs", crs, *extent.split(), tile.absolute(), flat],
        f"gdal_viewshed -q -ox 0 -oy 0 -oz {ALTITUDE_M} -tz 30 -cc 0.75 {flat} {seen}".split(),
    ]
    for command in commands:
        subprocess.run(command, cwd=folder, check=True)
    with rasterio.open(folder / seen) as file:
        gdal = file.read(1).ravel() > 0
        xy = file.transform @ tuple(np.indices(file.shape)[::-1].reshape(2, -1) + 0.5)
    degrees = np.column_stack(Transformer.from_crs(crs, 4326, always_xy=True).transform(*xy))
    pd.DataFrame(degrees[[0, -1]], columns=["longitude", "latitude"]).to_csv(folder / "corners.csv")
    scene = {"sites": {"file": folder / "corners.csv"}, "surface": {"terrain": folder / flat}}
    surface, sites, _ = _load(scene)
    assert sites.frame
    ends = np.vstack([[longitude, latitude, ALTITUDE_M], np.insert(degrees, 2, 30, axis=1)])
    xy_m = np.column_stack(sites.frame.to_metres(ends[:, 1], ends[:, 0]))
    at_m = np.column_stack([xy_m, surface.ground_m(xy_m) + ends[:, 2]])
    ours, world = surface.sight(at_m[0], at_m[1:], 0).free, World([folder / flat])
    differ = np.random.default_rng(1).permutation(np.flatnonzero(ours != gdal))[:100]
    upheld = sum((world.link_clearance(ends[[0, k + 1]], 0)[0] >= 0) == ours[k] for k in differ)
    print(f"| {len(ours):,} cells | Measured |\n|---|--:|")
    print(f"| Seen by skyhaul, and by GDAL | {ours.mean():.2%}, {gdal.mean():.2%} |")
    print(f"| The same verdict | {(ours == gdal).mean():.2%} |")
    print(f"| Of {len(differ)} that differ, the audit sides with skyhaul on | {upheld} |")


def invent_town(folder: Path, scale: float) -> dict:
    """Blocks of 40 m between streets of 20 m, on rolling ground, with poles in the streets."""
    folder.mkdir(exist_ok=True)
    random, blocks = np.random.default_rng(1), round(57 * scale**0.5)
    block = np.pad(np.ones((16, 16), np.float32), 4)
    built_m = np.kron(random.choice(np.float32([0, 9, 15, 21]), (blocks, blocks)), block)
    across_m = np.arange(blocks * 12, dtype=np.float32) * 5
    ground_m = 100 + 40 * np.sin(across_m / 500)[:, None] * np.cos(across_m / 700)
    files = {"terrain": folder / "terrain.tif", "buildings": folder / "buildings.tif"}
    for path, values, cell_m in zip(files.values(), (ground_m, built_m), (5, 2.5), strict=True):
        place = _UTM, from_origin(*_CORNER_M, cell_m, cell_m)
        with rasterio.open(path, "w", "GTiff", *values.shape, 1, *place, "float32") as file:
            file.write(values, 1)
    count = round(120 * scale)
    poles_m = random.uniform(60, 60 * blocks - 60, (count, 2))
    poles_m[np.arange(count), random.integers(2, size=count)] = (
        random.integers(1, blocks, count) * 60
    )
    to_degrees = Transformer.from_crs(_UTM, 4326).transform
    latitude, longitude = to_degrees(*(_CORNER_M + poles_m * (1, -1)).T)
    table = pd.DataFrame({"latitude": latitude, "longitude": longitude})
    table.to_csv(folder / "sites.csv", index=False)
    return {"sites": {"file": folder / "sites.csv"}, "surface": files}


def _load(scene: dict) -> tuple[Surface, Positions, np.ndarray]:
    settings = Settings.model_validate(scene)
    surface, sites = surface_of(build_surface(settings)), read_sites(settings.sites, Heights.NEEDED)
    xy_m = sites.table[["x_m", "y_m"]].to_numpy()
    height_m = sites.table.get("height_m", _POLE_M)
    return surface, sites, np.column_stack([xy_m, surface.ground_m(xy_m) + height_m])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", help="time these sites on --terrain and --buildings instead")
    parser.add_argument("--terrain")
    parser.add_argument("--buildings", help="a raster")
    parser.add_argument("--viewshed", type=Path, metavar="TILE", help="compare with gdal_viewshed")
    parser.add_argument("--plans", action="store_true", help="time whole plans too; it is slow")
    given = parser.parse_args()
    with TemporaryDirectory() as scratch:
        if given.viewshed:
            viewshed(given.viewshed, Path(scratch))
        elif given.sites:
            layers = {"terrain": given.terrain, "buildings": given.buildings}
            speed({"sites": {"file": given.sites}, "surface": layers})
        else:
            speed(invent_town(Path(scratch, "1"), 1))
            print()
            growth(Path(scratch), given.plans)
