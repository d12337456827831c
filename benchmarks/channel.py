"""The channel of a very large deployment against dense NumPy, each on one thread.

The dense matrix would not fit in memory, so it is computed for a sample of the sites, against
every hub, in blocks of whichever size suits it best. The same sample gives the error. Each side
reports its fastest of three runs.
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
from skyhaul.config.settings import Settings
from skyhaul.deployment.stage import generate_deployment

SITES, SAMPLE = 100_000, 1000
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
        channel = compute_channel(deployment, settings.channel, keep)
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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=SITES)
    parser.add_argument("--sample", type=int, default=SAMPLE)
    main(**vars(parser.parse_args()))
