"""The channel against plain NumPy, each on one thread: at a very large size, and with site beams.

The dense matrix would not fit in memory, so it is computed for a sample of the sites, against
every hub, in blocks of whichever size suits it best. The same sample gives the error. Each side
reports its fastest of three runs. The beams' sites are scattered, or from `--beam-sites`.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from operator import itemgetter

import memory
import numpy as np
import reference
import xarray as xr

from skyhaul.channel.stage import compute_channel
from skyhaul.config.plugins import PLACEMENTS
from skyhaul.config.settings import Settings
from skyhaul.deployment.stage import generate_deployment
from skyhaul.deployment.stored import stored_scene
from skyhaul.placement.stage import make_placer

SITES, SAMPLE = 100_000, 1000
BEAM_SITES, BEAM_HUBS = 8203, 530
_RUNS, _DENSE_BLOCKS = 3, (1, 10, 1000)  # blocks are in sites


def main(sites: int = SITES, sample: int = SAMPLE) -> None:
    # A process of its own, so that the peak memory is the channel's alone.
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        trial, seconds, peak_gib = pool.submit(_compute, sites).result()
    hubs = trial.sizes["hub"]
    some = trial.isel(site=np.random.default_rng(1).permutation(sites)[:sample])
    dense_s, sinr = min((_dense(some, size) for size in _DENSE_BLOCKS * _RUNS), key=itemgetter(0))
    exact_db = 10 * np.log10(np.take_along_axis(sinr, some.hub_index.values, axis=1))
    error_db = np.abs(some.sinr_db.values - exact_db).max()
    ours_ns, dense_ns = 1e9 * seconds / (sites * hubs), 1e9 * dense_s / sinr.size
    print(f"| {sites:,} sites and {hubs:,} hubs | Measured | Target |")
    print("|---|--:|---|")
    print(f"| Dense NumPy | {dense_ns:.1f} ns a link | |")
    print(f"| skyhaul | {ours_ns:.2f} ns a link, {seconds:.1f} s in all | |")
    print(f"| Times faster | {dense_ns / ours_ns:.1f} | at least 25 |")
    print(f"| Largest SINR error | {error_db:.1e} dB | within 0.001 dB |")
    print(f"| Peak memory | {peak_gib:.2f} GiB | under 2 GiB |")


def _compute(sites: int) -> tuple[xr.Dataset, float, float]:
    """One trial at the paper's density with its channel, the processor time and the peak memory."""
    settings = Settings.model_validate(reference.at_paper_density(sites))
    deployment, keep = generate_deployment(settings, range(1)), settings.limits.most_usable_hubs
    seconds = []
    for _ in range(_RUNS):
        start = time.process_time()
        channel = compute_channel(deployment, settings, keep=keep)
        seconds.append(time.process_time() - start)
    peak_gib = memory.peak_mib() / 1024
    return deployment.assign(channel).isel(trial=0), min(seconds), peak_gib


def _dense(trial: xr.Dataset, block: int) -> tuple[float, np.ndarray]:
    sites = np.column_stack([trial.site_x_m, trial.site_y_m])
    hubs = np.column_stack([trial.hub_x_m, trial.hub_y_m])
    sinr = np.ones((len(sites), len(hubs)))
    start = time.process_time()
    for first in range(0, len(sites), block):
        sinr[first : first + block] = reference.dense_sinr(sites[first : first + block], hubs)
    return time.process_time() - start, sinr


def with_beams(file: str | None, sample: int = 40) -> None:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        sites, hubs, sinr_db, seconds, peak_gib = pool.submit(_compute_beams, file).result()
    some = np.random.default_rng(1).permutation(len(sites))[:sample]
    plain_s, plain_db = min(
        (_plain_beams(sites[some], hubs) for _ in range(_RUNS)), key=itemgetter(0)
    )
    plain_s *= len(sites) / sample
    print(f"\n| {len(sites):,} sites with beams and {len(hubs):,} hubs | Measured | Target |")
    print("|---|--:|---|")
    print(f"| Plain NumPy, from {sample} sites | {plain_s:.0f} s | |")
    print(f"| skyhaul | {seconds:.2f} s | |")
    print(f"| Times faster | {plain_s / seconds:.1f} | at least 20 |")
    print(f"| Largest SINR error | {np.abs(sinr_db[some] - plain_db).max():.1e} dB | |")
    print(f"| Peak memory | {peak_gib:.2f} GiB | under 2 GiB |")


def _compute_beams(file: str | None) -> tuple[np.ndarray, np.ndarray, np.ndarray, float, float]:
    scattered = {"layout": "hardcore", "count": BEAM_SITES, "min_separation_m": 0}
    settings = Settings.model_validate(
        {
            "preset": "drone_28ghz",
            "area": {"width_m": 15_000, "height_m": 40_000},
            "sites": {"file": file, "repeated_positions": "keep"} if file else scattered,
            "hubs": {"layout": "kmeans", "count": BEAM_HUBS, "ground_idle": False},
        }
    )
    place = make_placer(settings, PLACEMENTS["kmeans"], None)
    deployment, seconds = generate_deployment(settings, range(1), place), []
    for _ in range(_RUNS):
        start = time.process_time()
        sinr_db = compute_channel(deployment, settings).sinr_db.values[0]
        seconds.append(time.process_time() - start)
    scene, hubs = stored_scene(deployment, 0, None)
    return scene.sites.xyz_m, hubs.xyz_m, sinr_db, min(seconds), memory.peak_mib() / 1024


def _plain_beams(sites: np.ndarray, hubs: np.ndarray) -> tuple[float, np.ndarray]:
    """`drone_28ghz`, a site at a time, with the angles between all its pairs of hubs."""
    start, sinr = time.process_time(), []
    for site in sites:
        metres = np.linalg.norm(hubs - site, axis=1)
        unit = (hubs - site) / metres[:, None]
        seen = 1 / (1 + 9.61 * np.exp(-0.16 * (np.degrees(np.arcsin(unit[:, 2])) - 9.61)))
        loss_db = 20 * np.log10(4 * np.pi * metres * 28 / 0.299792458) + 20 - 19 * seen
        mw = 10 ** ((30 + 15 + 30 - loss_db - 1e-4 * metres) / 10)
        between_deg = np.degrees(np.arccos(np.clip(np.einsum("jx,kx", unit, unit), -1, 1)))
        pattern = 10 ** (-np.minimum(12 * (between_deg / 5) ** 2, 30) / 10)
        np.fill_diagonal(pattern, 0)
        sinr.append(mw / (np.einsum("jk,k", pattern, mw) + 10**-8.1))
    return time.process_time() - start, 10 * np.log10(sinr)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=SITES)
    parser.add_argument("--sample", type=int, default=SAMPLE)
    parser.add_argument("--beam-sites", metavar="FILE")
    arguments = parser.parse_args()
    main(arguments.sites, arguments.sample)
    with_beams(arguments.beam_sites)
