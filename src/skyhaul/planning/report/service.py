"""Who is served, who is not, and why."""

from collections.abc import Iterator

import pandas as pd

from skyhaul.config.settings import Settings
from skyhaul.errors import counted, listed
from skyhaul.figures.legend import OBSTACLES, percent
from skyhaul.metrics.network import Network
from skyhaul.planning.report.words import mbps, obstacle
from skyhaul.planning.rounding import up
from skyhaul.planning.trial import PlannedTrial

_MOST_NAMED_OF_A_CLASS = 100
_PROVEN = 1e-4  # a bound this near to the share shows that no other choice is better


def headline(network: Network) -> str:
    served = f"{len(network.served):,} of {counted(len(network.to_serve), 'site')}"
    share = percent(network.served_share)
    return f"{counted(len(network.hubs), 'hub')}: {served} and {share} of the demand served"


def of_priorities(network: Network) -> Iterator[str]:
    sites = network.to_serve
    if "priority" not in sites:
        return
    for priority, members in sites[sites.priority > 0].groupby("priority"):
        out = members[members.hub_index < 0]
        served = f"{len(members) - len(out):,} of {counted(len(members), 'site')} served"
        if out.empty:
            yield f"Priority {priority}: {served}."
            continue
        pairs = zip(out.id, out.reason, strict=True)
        names = (f"{site} ({OBSTACLES[reason].words})" for site, reason in pairs)
        yield f"Priority {priority}: {served}. Not served: {listed(names, _MOST_NAMED_OF_A_CLASS)}."


def of_unserved(network: Network, settings: Settings) -> Iterator[str]:
    if len(network.to_serve) and not network.sites.demand_mbps.any():
        yield "Warning: every demand is 0, so any plan serves all of it."
    by_reason = network.unserved_by_reason()
    for reason, demand_mbps, count in by_reason.itertuples():
        cause = obstacle(reason, settings)
        yield f"Unserved: {counted(count, 'site')}, {mbps(demand_mbps)}: {cause}."
    if network.served.empty and by_reason.index.isin(["hub_bandwidth", "backhaul"]).any():
        least = mbps(network.to_serve.demand_mbps.min())
        yield f"The smallest demand is {least}. Check the units of demands and limits."


def of_dark_sites(trial: PlannedTrial) -> Iterator[str]:
    """Those that the candidates themselves rule out, whichever of them are chosen."""
    if not trial.settings.hubs.candidates or (unserved := trial.network.unserved).empty:
        return
    from skyhaul.placement.reach import dark_sites  # other plans are spared its imports

    dark = dark_sites(trial.scene, trial.settings)
    unseen, unfed = dark.unseen[unserved.index], dark.unfed[unserved.index]
    groups = {
        "Seen by no candidate": unserved[unseen],
        "Seen only by candidates that no gateway can feed": unserved[unfed],
        "Within reach of a candidate, but not served by this plan": unserved[~unseen & ~unfed],
    }
    for words, sites in groups.items():
        if len(sites):
            amount = f"{counted(len(sites), 'site')}, {mbps(sites.demand_mbps.sum())}"
            yield f"{words}: {listed(sites.id)} ({amount})."


def of_bound(trial: PlannedTrial, bound: float) -> Iterator[str]:
    kept = trial.hubs.kept
    if pd.isna(bound) or kept.all():
        return
    choice = f"No choice of {counted(int((~kept).sum()), 'hub')} among the candidates"
    if kept.any():
        choice += ", beside those that are kept,"
    if bound <= trial.network.served_share + _PROVEN:
        yield f"{choice} can serve more of the demand."
    else:
        yield (
            f"{choice} can serve more than {up(100 * bound, 1):.1f}%. That bound leaves out"
            " interference and priorities, so it may not be reachable."
        )


def of_proof(trial: PlannedTrial, gap: float) -> Iterator[str]:
    within = f"within {up(100 * gap, 2):g}% of the best for these hubs"
    solver = trial.settings.solvers[0].name
    if pd.isna(gap):
        yield f"The association is by {solver}, which gives no bound on the best for these hubs."
    elif gap > trial.settings.max_gap:
        yield f"The association is by {solver}, and is not proven best, but only {within}."
    elif gap:
        yield f"The association is proven {within}."


def advice(trial: PlannedTrial) -> Iterator[str]:
    if trial.network.unserved.empty:
        return
    yield "The explain command says what stops any one site, and tries what might serve it."
    hubs = trial.settings.hubs
    if hubs.placed and not (hubs.target_share or trial.settings.previous):
        yield (
            "To see what each number of hubs would serve, plan with hubs.count=auto and"
            " hubs.target_share=1."
        )
