"""A plan in a few sentences: what it serves, and what that rests on."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from skyhaul.channel.validity import model_warnings
from skyhaul.config.holding import Optical
from skyhaul.config.radio import Channel
from skyhaul.config.settings import Settings
from skyhaul.errors import counted
from skyhaul.figures.legend import OBSTACLES, condition_words, percent
from skyhaul.holds.conditions import DRAWN
from skyhaul.metrics.network import Network
from skyhaul.planning.rounding import up

_ROUNDING = 1e-12
_MANY_REPEATS = 0.1
_UNMEASURED = "No link has been checked against a measurement."
_ONLY_THE_FILES = (
    "A clear link is clear of the surface files alone. Most leave out trees, wires and cranes, and"
    " all have their own age and error."
)
_SILENCE = "no optical link to the mother hub (mother, optical)"
_REMEDIES = {
    "fading": "higher hubs, or more gain at the sites",
    "drift": "hubs that keep their place better",
    "rain": "more power or gain, or a lower carrier",
    "fog": "stronger optical links, or a smaller area for each mother hub",
    "hub_loss": "higher hubs, or narrower beams at the sites, so that each can use two hubs",
}


class Verdict(NamedTuple):
    headline: str
    findings: list[str]
    assumptions: list[str]
    notes: list[str]
    caption: str  # the assumptions that a map must carry with it

    @property
    def text(self) -> str:
        lines = [f"{self.headline}.", *self.findings]
        for title, sentences in (("Assumed", self.assumptions), ("Notes", self.notes)):
            if sentences:
                lines += ["", f"{title}:", *(f"- {sentence}" for sentence in sentences)]
        return "\n".join(lines) + "\n"


def verdict_on(
    network: Network,
    holds: pd.DataFrame,
    summary: pd.Series,
    drawn: int,
    filled_in: Sequence[str],
    notes: Sequence[str],
    settings: Settings,
) -> Verdict:
    """`holds` is unrounded, and `drawn` counts the sites whose demand was.

    `filled_in` says what else was assumed, where the site file is blank.
    """
    served = f"{len(network.served):,} of {counted(len(network.sites), 'site')}"
    share = percent(network.served_share)
    headline = f"{counted(len(network.hubs), 'hub')}: {served} and {share} of the demand served"
    findings = [
        *_weakest_condition(holds, settings),
        *_of_target(network, holds, summary.get("least_hubs"), settings),
        *_of_unserved(network, summary.gap, settings),
        *_of_hubs(network, settings),
    ]
    missing = [*_not_given(network, drawn, settings)]
    layers = {"terrain": settings.surface.terrain, "buildings": settings.surface.buildings}
    assumed = [
        *missing,
        *[_ONLY_THE_FILES] * any(layers.values()),
        *filled_in,
        *model_warnings(settings),
        *_of_equipment(settings),
        _UNMEASURED,
    ]
    preset = [f"The values of {settings.preset} only illustrate."] * bool(settings.preset)
    unseen = [f"The plan saw no {name}." for name in layers if network.surface and not layers[name]]
    caption = " ".join([*missing, *unseen, *preset, _UNMEASURED])
    others = [note for note in dict.fromkeys(notes) if note not in assumed]
    return Verdict(headline, findings, assumed, others, caption)


def _weakest_condition(holds: pd.DataFrame, settings: Settings) -> Iterator[str]:
    if (stressed := holds[holds.condition != "planned"]).empty or not holds.reassociated.any():
        return
    worst = stressed.iloc[int(stressed.reassociated_low.argmin())]
    if worst.reassociated_low >= holds.as_planned.max() - _ROUNDING:
        yield "Weakest condition: none in holds.csv lowers that share, after reassociation."
        return
    case = f" (an estimate: the 5th percentile of {counted(worst.cases, 'draw')})"
    if worst.condition not in DRAWN:
        case = f" (the worst of {worst.cases:,} cases)" * bool(worst.cases > 1)
    words, share = condition_words(worst.condition, settings), percent(worst.reassociated_low)
    yield f"Weakest condition: {words}, with {share} served after reassociation{case}."


def _of_target(
    network: Network, holds: pd.DataFrame, least_hubs: int | None, settings: Settings
) -> Iterator[str]:
    if not (target := settings.hubs.target_share):
        return
    named = holds[holds.condition.isin(settings.hubs.target_under)]
    share_under = dict(zip(named.condition, named.reassociated_low, strict=True))
    words = {condition: condition_words(condition, settings) for condition in share_under}
    subject = f"The target of {100 * target:g}%"
    subject += f", also under {' and '.join(words.values())}," * bool(words)
    worst = min(share_under, key=share_under.__getitem__, default=None)
    if network.served_share < target - _ROUNDING and settings.channel.fading != "none":
        yield (
            f"{subject} is missed in this draw of channel.fading, as hubs are counted for the"
            " average. To count them for fading, set hubs.target_under=[fading] in its place."
        )
        return
    if network.served_share < target - _ROUNDING:
        cause = _main_obstacle(network, target, settings)
    elif worst and share_under[worst] < target - _ROUNDING:
        cause = f"{words[worst]}, which leaves {percent(share_under[worst])}"
        cause += f". What could help: {_REMEDIES[worst]}"
    else:
        yield f"{subject} is reached, with the fewest hubs that the search found."
        if (least_hubs or 0) > 1:
            yield f"No plan can reach it with fewer than {least_hubs:,.0f} hubs."
        return
    yield f"{subject} is out of reach for the search. What stops it: {cause}."
    if len(network.hubs) >= len(network.sites):
        yield "The search places no more hubs than there are sites. hubs.file can give more."


def _main_obstacle(network: Network, target: float, settings: Settings) -> str:
    needed_mbps, backhaul = target * network.sites.demand_mbps.sum(), settings.limits.backhaul_mbps
    if backhaul is not None and backhaul < needed_mbps:
        return f"{_obstacle('backhaul')}, of which it needs {_mbps(needed_mbps)}"
    return _SILENCE if _silent(network).any() else _obstacle(unserved(network).index[0])


def _silent(network: Network) -> pd.Series:
    hubs = network.hubs
    return ~(hubs.optical_margin_db >= 0) if len(network.mother) else pd.Series(False, hubs.index)


def unserved(network: Network) -> pd.DataFrame:
    """By reason, the `sum` and `size` of the demands that it keeps out, with the most first."""
    out = network.sites[network.sites.hub_index < 0]
    by_reason = out.groupby("reason").demand_mbps.agg(["sum", "size"])
    return by_reason.sort_values("sum", ascending=False, kind="stable")


def _of_unserved(network: Network, gap: float, settings: Settings) -> Iterator[str]:
    if silent := int(_silent(network).sum()):
        yield f"Silent: {counted(silent, 'hub')}, with {_SILENCE}."
    if len(network.sites) and not network.sites.demand_mbps.any():
        yield "Warning: every demand is 0, so any plan serves all of it."
    for reason, mbps, count in unserved(network).itertuples():
        yield f"Unserved: {counted(count, 'site')}, {_mbps(mbps)}: {_obstacle(reason)}."
    if len(network.sites) and network.served.empty and not silent:
        least = _mbps(network.sites.demand_mbps.min())
        yield f"The smallest demand is {least}. Check the units of demands and limits."
    within = f"within {up(100 * gap, 2):g}% of the best for these hubs"
    if gap > settings.max_gap:
        solver = settings.solvers[0].name
        yield f"The association is by {solver}, and is not proven best, but only {within}."
    elif gap:
        yield f"The association is proven {within}."


def _of_hubs(network: Network, settings: Settings) -> Iterator[str]:
    hubs = network.hubs
    if len(hubs):
        low, high = (f"{metres:,.0f}" for metres in (hubs.altitude_m.min(), hubs.altitude_m.max()))
        yield f"Altitude: {low if low == high else f'{low} to {high}'} m."
    carried_mbps, limit = network.served.demand_mbps.sum(), settings.limits.backhaul_mbps
    if limit is None:
        yield f"Backhaul needed: {_mbps(carried_mbps)}."
    else:
        yield f"Backhaul used: {carried_mbps:,.10g} of {_mbps(limit)}."
    if unused := int(((hubs.links == 0) & ~_silent(network)).sum()):
        yield f"Unused: {counted(unused, 'hub')}, still counted as interference."
    for _, mother in network.mother.iterrows():
        place = "latitude {latitude:.5f}, longitude {longitude:.5f}"
        place = place if "latitude" in mother else "x {x_m:,.0f} m, y {y_m:,.0f} m"
        yield f"Mother hub: {mother.altitude_m:,.0f} m up, at {place.format_map(mother)}."


def repeats_notes(network: Network, row_count: int) -> Iterator[str]:
    """On the rows that share a position, if they were merged or are many."""
    sites = network.sites
    if row_count > len(sites):
        merged = f"The {row_count:,} rows are {counted(len(sites), 'site')}"
        yield f"{merged}: those at one position share one link."
    elif (repeats := int(sites.duplicated(["x_m", "y_m"]).sum())) > _MANY_REPEATS * len(sites):
        yield (
            f"A position is repeated by {counted(repeats, 'site')}. If those are sectors of one"
            " mast, set sites.repeated_positions=merge."
        )


def _not_given(network: Network, drawn: int, settings: Settings) -> Iterator[str]:
    if not settings.sites.file:
        yield "The sites and their demands were drawn at random, not read."
    elif drawn:
        whose = f" of {counted(drawn, 'site')}" * (drawn < len(network.sites))
        yield f"The demands{whose} were drawn at random, not read."
    if not network.surface:  # a surface has its own notes on a missing layer
        yield "No terrain or buildings were seen, so any link may be blocked."


def _of_equipment(settings: Settings) -> Iterator[str]:
    """Other weather, or another town, leaves the equipment as it was."""
    radio = {"noise_dbm", "site_antenna", "hub_antenna"}
    if settings.channel.model_dump(include=radio) == Channel().model_dump(include=radio):
        yield "The radio is the paper's: no antennas, and less than thermal noise. See `preset`."
    if not settings.mother:
        yield "The hubs' optical links never fail, as there is no `mother`."
    elif settings.optical == Optical(visibility_km=settings.optical.visibility_km):
        yield "The values of the optical links only illustrate."


def _obstacle(reason: str) -> str:
    return f"{OBSTACLES[reason].words} ({OBSTACLES[reason].setting})"


def _mbps(rate_mbps: float) -> str:
    return f"{rate_mbps:,.10g} Mbps"
