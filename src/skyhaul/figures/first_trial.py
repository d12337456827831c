"""The figures of a study's first trial, at its first sweep point."""

import textwrap

from matplotlib.figure import Figure

from skyhaul.figures import hubs, maps
from skyhaul.figures.style import remark
from skyhaul.figures.subject import Subject
from skyhaul.metrics.network import Network, first_network, first_trial, shares_tried
from skyhaul.metrics.sweep import Value, as_typed

_MOST_CHARACTERS = 30  # of a value
_TITLE_CHARACTERS = 60


def association_map(subject: Subject) -> Figure:
    return maps.association_map(_networks(subject), _title(subject), subject.words.name)


def sites_per_hub(subject: Subject) -> Figure:
    networks = _networks(subject)
    network = next(iter(networks.values()))
    if network.sites.empty or not 0 < len(network.hubs) <= hubs.MOST_HUBS:
        return remark(
            f"The first trial has {len(network.sites):,} sites and {len(network.hubs):,} hubs."
            f"\nThis figure is for 1 to {hubs.MOST_HUBS} hubs."
        )
    return hubs.sites_per_hub(networks, _title(subject), subject.words.name)


def sizing(subject: Subject) -> Figure:
    deployment = first_trial(subject.first.deployments)
    chosen = int(deployment.hub_count)
    return hubs.sizing_figure(shares_tried(deployment), chosen, subject.first.settings)


def _networks(subject: Subject) -> dict[str, Network]:
    return {solver: first_network(subject.first, solver) for solver in subject.first.associations}


def _title(subject: Subject) -> str:
    values = []
    for key, value in subject.first.swept.items():
        shown = as_typed(value)
        if shown not in subject.words.labels:
            shown = _end_of(shown)
        values.append(subject.words.assignment(key, shown))
    trial = "First trial" if subject.sampled else "One trial"
    return "\n".join([trial, *textwrap.wrap(", ".join(values), _TITLE_CHARACTERS)])


def _end_of(value: Value) -> Value:
    """A long value is a path, whose end says the most."""
    if isinstance(value, str) and len(value) > _MOST_CHARACTERS + 1:
        return f"…{value[-_MOST_CHARACTERS:]}"
    return value
