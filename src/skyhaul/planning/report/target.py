"""Whether a target share was reached, what stops it if not, and what each count of hubs served."""

from collections.abc import Iterator

import pandas as pd

from skyhaul.errors import counted
from skyhaul.figures.legend import condition_words, percent
from skyhaul.metrics.network import shares_tried
from skyhaul.planning.report.flight import silent_hubs
from skyhaul.planning.report.words import ROUNDING, SILENCE, listed, mbps, obstacle
from skyhaul.planning.trial import PlannedTrial

OUT_OF_REACH = "Out of reach: "  # starts the note in which the search gives its own reason
_REMEDIES = {
    "fading": "higher hubs, or more gain at the sites",
    "drift": "hubs that keep their place better",
    "rain": "more power or gain, or a lower carrier",
    "availability": "more power or gain, or a lower carrier",
    "fog": "stronger optical links, or a smaller area for each mother hub",
    "hub_loss": "higher hubs, or narrower beams at the sites, so that each can use two hubs",
    "survey": "surveyed positions and heights, or taller poles",
}


def of_target(trial: PlannedTrial, holds: pd.DataFrame, least_hubs: float) -> Iterator[str]:
    if trial.settings.hubs.target_share:
        yield from _outcome(trial, holds, trial.settings.hubs.target_share, least_hubs)
        yield from _curve(trial)


def _outcome(
    trial: PlannedTrial, holds: pd.DataFrame, target: float, least_hubs: float
) -> Iterator[str]:
    settings, network = trial.settings, trial.network
    named = holds[holds.condition.isin(settings.hubs.target_under)]
    share_under = dict(zip(named.condition, named.reassociated_low, strict=True))
    subject = f"The target of {100 * target:g}%"
    if share_under:
        subject += f", also under {listed(condition_words(own, settings) for own in share_under)},"
    worst = min(share_under, key=share_under.__getitem__, default=None)
    falls_short = network.served_share < target - ROUNDING

    if falls_short and settings.channel.fading != "none":
        yield (
            f"{subject} is missed in this draw of channel.fading. To count the hubs for most"
            " draws, set channel.fading=none and hubs.target_under=[fading]."
        )
    elif falls_short:
        yield f"{subject} is out of reach for the search. What stops it: {_cause(trial, target)}."
    elif worst and share_under[worst] < target - ROUNDING:
        yield (
            f"{subject} is out of reach for the search. What stops it:"
            f" {condition_words(worst, settings)}, which leaves {percent(share_under[worst])}."
            f" What could help: {_REMEDIES[worst]}."
        )
    else:
        but = " but for the priority sites named above," if _misses_a_priority(trial) else ""
        yield f"{subject} is reached,{but} with the fewest hubs that the search found."
        if least_hubs > 1:
            yield f"No plan can reach it with fewer than {least_hubs:,.0f} hubs."
        return
    if len(network.hubs) >= len(network.sites):
        yield "The search places no more hubs than there are sites. hubs.file can give more."


def _misses_a_priority(trial: PlannedTrial) -> bool:
    return bool(trial.scene.sites.priority[trial.network.unserved.index].any())


def _cause(trial: PlannedTrial, target: float) -> str:
    network, backhaul_mbps = trial.network, trial.settings.limits.backhaul_mbps
    needed_mbps = target * network.sites.demand_mbps.sum()
    if backhaul_mbps is not None and backhaul_mbps < needed_mbps:
        return f"{obstacle('backhaul')}, of which it needs {mbps(needed_mbps)}"
    if len(silent_hubs(network)):
        return SILENCE
    for note in trial.notes:
        if note.startswith(OUT_OF_REACH):
            return note.removeprefix(OUT_OF_REACH).removesuffix(".")
    return obstacle(network.unserved_by_reason().index[0])


def _curve(trial: PlannedTrial) -> Iterator[str]:
    if len(tried := shares_tried(trial.deployment)) < 2:
        return
    points = (f"{counted(int(count), 'hub')}, {percent(share)}" for count, share in tried.items())
    case = " in the weakest of those conditions" if trial.settings.hubs.target_under else ""
    yield f"Served{case} by each count tried: {'; '.join(points)}."
