"""The figures of a study's first trial, at its first sweep point."""

import pandas as pd
from matplotlib.figure import Figure

from skyhaul.figures import hubs, maps
from skyhaul.figures.labels import point_label, short_value
from skyhaul.figures.stage import Study
from skyhaul.figures.style import remark
from skyhaul.metrics.network import Network, first_network, first_trial, shares_tried
from skyhaul.metrics.sweep import as_typed


def association_map(study: Study) -> Figure:
    return maps.association_map(_networks(study), _title(study))


def sites_per_hub(study: Study) -> Figure:
    networks = _networks(study)
    network = next(iter(networks.values()))
    if network.sites.empty or not 0 < len(network.hubs) <= hubs.MOST_HUBS:
        return remark(
            f"The first trial has {len(network.sites):,} sites and {len(network.hubs):,} hubs."
            f"\nThis figure is for 1 to {hubs.MOST_HUBS} hubs."
        )
    return hubs.sites_per_hub(networks, _title(study))


def sizing(study: Study) -> Figure:
    deployment = first_trial(study.first.deployments)
    chosen = int(deployment.hub_count)
    return hubs.sizing_figure(shares_tried(deployment), chosen, study.first.settings)


def _networks(study: Study) -> dict[str, Network]:
    return {solver: first_network(study.first, solver) for solver in study.first.associations}


def _title(study: Study) -> str:
    swept = {key: short_value(as_typed(value)) for key, value in study.first.swept.items()}
    trial = "First trial" if study.sampled else "One trial"
    return f"{trial}\n{point_label(pd.Series(swept, dtype=object), ', ')}".strip()
