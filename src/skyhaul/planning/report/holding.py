"""What the plan keeps when things go wrong, and which links are the likeliest to fail."""

from collections.abc import Iterator

import pandas as pd

from skyhaul.config.settings import Settings
from skyhaul.errors import counted, listed
from skyhaul.figures.legend import percent
from skyhaul.holds.conditions import CONDITIONS
from skyhaul.planning.links import SURE_CHANCE, fragile_links, in_use
from skyhaul.planning.report.words import ROUNDING
from skyhaul.planning.rounding import down

_MOST_FRAGILE_NAMED = 10


def kept_as_aimed(holds: pd.DataFrame, settings: Settings) -> str:
    """The worst that is kept before any crew has re-aimed a dish; empty if nothing was judged."""
    if (worst := _worst(holds, "as_planned_low")) is None:
        return ""
    if worst.as_planned_low >= holds.as_planned.max() - ROUNDING:
        return "With the dishes as they are aimed, no condition in holds.csv lowers that share."
    share, words = percent(worst.as_planned_low), CONDITIONS[worst.condition].words(settings)
    return (
        f"With the dishes as they are aimed, that falls at worst to {share}, under"
        f" {words}{_case(worst)}."
    )


def of_conditions(holds: pd.DataFrame, settings: Settings) -> Iterator[str]:
    if (worst := _worst(holds, "reassociated_low")) is None:
        return
    if worst.reassociated_low >= holds.as_planned.max() - ROUNDING:
        yield "Weakest condition: none lowers the share, once dishes are re-aimed."
    else:
        yield (
            f"Weakest condition: {CONDITIONS[worst.condition].words(settings)}, with"
            f" {percent(worst.reassociated_low)} served once dishes are re-aimed{_case(worst)}."
        )
    worst = _worst(holds, "priority_low")
    if worst is not None and worst.priority_low < holds.priority_low.max() - ROUNDING:
        yield (
            f"The priority sites fare worst under {CONDITIONS[worst.condition].words(settings)},"
            f" with {percent(worst.priority_low)} served once dishes are re-aimed."
        )


def _worst(holds: pd.DataFrame, column: str) -> pd.Series | None:
    if column not in holds:
        return None
    stressed = holds[holds.condition != "planned"].dropna(subset=column)
    if stressed.empty or not holds.reassociated.any():
        return None
    return stressed.iloc[int(stressed[column].argmin())]


def _case(row: pd.Series) -> str:
    if CONDITIONS[row.condition].is_drawn:
        return f" (an estimate: the 5th percentile of {counted(row.cases, 'draw')})"
    return f" (the worst of {row.cases:,} cases)" if row.cases > 1 else ""


def of_links(links: pd.DataFrame) -> Iterator[str]:
    """`links` is the written table."""
    if (used := in_use(links)).empty:
        return
    sure = f"{SURE_CHANCE:.0%} likely to be clear, given the errors of a survey"
    if len(fragile := fragile_links(links)):
        names = (
            f"{link.site} to {link.hub} ({down(link.clear_chance, 2):.0%})"
            for link in fragile.itertuples()
        )
        yield (
            f"Fragile: {len(fragile):,} of {counted(len(used), 'link')}, each less than {sure}."
            f" Survey these first: {listed(names, _MOST_FRAGILE_NAMED)}."
        )
    elif "clear_chance" in links:
        yield f"Every link in use is at least {sure}."
    if "availability" in links:
        yield _of_availability(used)
    serving, backups = (links.role == "serving").sum(), (links.role == "backup").sum()
    if links.hub.nunique() > 1:
        yield f"Backups: {backups:,} of {counted(serving, 'served site')} can use a second hub."


def _of_availability(used: pd.DataFrame) -> str:
    if len(poor := used[used.availability.isna()]):
        names = listed(f"{link.site} to {link.hub}" for link in poor.itertuples())
        return (
            f"Availability in rain is under 99% of the year on {counted(len(poor), 'link')}:"
            f" {names}. The formula stops there, so links.csv leaves it blank."
        )
    worst = used.iloc[int(used.availability.argmin())]
    least = f"{down(100 * worst.availability, 3):g}%"
    return (
        f"Availability in rain: every link is up for at least {least} of the year."
        f" The weakest is {worst.site} to {worst.hub}."
    )
