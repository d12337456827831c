"""Whether a target share was reached, what stops it if not, and what each count of hubs served."""

from collections.abc import Iterator

import pandas as pd

from skyhaul.errors import counted, listed
from skyhaul.figures.legend import percent
from skyhaul.holds.conditions import CONDITIONS
from skyhaul.metrics.network import shares_tried
from skyhaul.planning.report.flight import silent_hubs
from skyhaul.planning.report.words import ROUNDING, SILENCE, mbps, obstacle
from skyhaul.planning.trial import PlannedTrial

OUT_OF_REACH = "Out of reach: "  # starts the note in which the search gives its own reason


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
        subject += f", also under {listed(CONDITIONS[own].words(settings) for own in share_under)},"

    if cause := _cause(trial, target, share_under):
        yield f"{subject} is out of reach for the search. What stops it: {cause}."
        if len(network.hubs) >= len(network.sites):
            yield "The search places no more hubs than there are sites. hubs.file can give more."
        return
    if trial.scene.sites.priority[network.unserved.index].any():
        yield f"{subject} is reached, though some sites with a priority are not served."
    else:
        yield f"{subject} is reached, with the fewest hubs that the search found."
    if least_hubs > 1:
        yield f"No plan can reach it with fewer than {least_hubs:,.0f} hubs."


def _cause(trial: PlannedTrial, target: float, share_under: dict[str, float]) -> str:
    """Why the target is missed, or nothing if it is met."""
    network, settings = trial.network, trial.settings
    told = next((note for note in trial.notes if note.startswith(OUT_OF_REACH)), "")
    told = told.removeprefix(OUT_OF_REACH).removesuffix(".")
    if network.served_share < target - ROUNDING:
        needed_mbps = target * network.sites.demand_mbps.sum()
        backhaul_mbps = settings.limits.backhaul_mbps
        if backhaul_mbps is not None and backhaul_mbps < needed_mbps:
            return f"{obstacle('backhaul', settings)}, of which it needs {mbps(needed_mbps)}"
        if len(silent_hubs(network)):
            return SILENCE
        most = obstacle(network.unserved_by_reason().index[0], settings)
        return f"{told}. Most of what is unserved is put down to {most}" if told else most
    worst = min(share_under, key=share_under.__getitem__, default=None)
    if worst and share_under[worst] < target - ROUNDING:
        condition = CONDITIONS[worst]
        return (
            f"{condition.words(settings)}, which leaves {percent(share_under[worst])}."
            f" What could help: {condition.remedy}"
        )
    return told


def _curve(trial: PlannedTrial) -> Iterator[str]:
    if len(tried := shares_tried(trial.deployment)) < 2:
        return
    points = (f"{counted(int(count), 'hub')}, {percent(share)}" for count, share in tried.items())
    case = " in the weakest of those conditions" if trial.settings.hubs.target_under else ""
    yield f"Served{case} by each count tried: {'; '.join(points)}."
