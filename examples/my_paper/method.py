"""A short paper's own code: its method, its metric and its figure. config.yaml names all three."""

from functools import cache
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from skyhaul import Problem, Study, Trial


def search(
    problem: Problem, restarts: int, rng: np.random.Generator, files: list[Path]
) -> np.ndarray:
    """The method: take links in order of a noisy score, several times, and keep the best run."""
    choices = np.bincount(problem.site)[problem.site]  # the hubs that each link's site can use
    features = np.log([problem.rate_mbps, problem.bandwidth_mhz, choices])
    score = read_weights(files[0]) @ features
    runs = [greedy(problem, rng.normal(score, 0.3)) for _ in range(restarts)]
    _, hub_of_site = max(runs, key=lambda run: run[0])
    return hub_of_site


@cache
def read_weights(file: Path) -> np.ndarray:
    return np.loadtxt(file)


def greedy(problem: Problem, score: np.ndarray) -> tuple[float, np.ndarray]:
    """The sum rate and each site's hub, from taking every link that still fits, best first."""
    hub_of_site = np.full(problem.site_count, -1)
    free_links, free_mhz = problem.hub_links.copy(), problem.hub_bandwidth_mhz.copy()
    sum_mbps = 0.0
    for link in np.argsort(-score):
        site, hub = problem.site[link], problem.hub[link]
        mbps, mhz = problem.rate_mbps[link], problem.bandwidth_mhz[link]
        hub_has_room = free_links[hub] >= 1 and mhz <= free_mhz[hub]
        if hub_of_site[site] < 0 and hub_has_room and sum_mbps + mbps <= problem.backhaul_mbps:
            hub_of_site[site] = hub
            free_links[hub] -= 1
            free_mhz[hub] -= mhz
            sum_mbps += mbps
    return sum_mbps, hub_of_site


def energy_per_bit(trial: Trial, hub_power_w: float) -> float:
    """The metric, in nJ for each bit served. Only a hub that serves some site has to fly."""
    served = trial.hub_of_site >= 0
    if not served.any():
        return np.nan
    power_w = hub_power_w * len(np.unique(trial.hub_of_site[served]))
    return 1000 * power_w / trial.sites.demand_mbps[served].sum()


def gain_cdf(study: Study) -> Figure:
    """The figure: how the method's gain over the baseline is spread over the trials."""
    rate_mbps = study.grid.sum_rate_mbps
    gain_mbps = rate_mbps.sel(solver="mine") - rate_mbps.sel(solver="dm2s")
    figure = Figure(figsize=(3.5, 2.4), layout="constrained")  # in inches: one column
    axes = figure.subplots()
    for restarts, dashes in ((1, ":"), (4, "--"), (16, "-")):
        gains = gain_mbps.sel({"solvers.mine.restarts": restarts})
        axes.ecdf(gains, color="black", linestyle=dashes, label=str(restarts))
    axes.set_xlabel(f"Gain in sum rate over {study.label('dm2s')} (Mbps)")
    axes.set_ylabel("Share of trials")
    axes.legend(title="Restarts")
    return figure
