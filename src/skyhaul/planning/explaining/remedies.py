"""Trying each idea as a whole plan, and telling of those that serve the site."""

import json
import os
import shlex
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from pathlib import Path

from skyhaul.errors import SkyhaulError, counted, listed
from skyhaul.figures.legend import percent
from skyhaul.metrics.network import Network
from skyhaul.planning.again.news import News
from skyhaul.planning.explaining.ideas import MOST_RAISED_M, Idea, Ideas
from skyhaul.planning.trial import PlannedTrial

_MOST_SITES_TO_PLACE_FOR = 1000  # past this, placing a hub takes too long for a question

Replan = Callable[[News], PlannedTrial]


def remedies(trial: PlannedTrial, site: int, replan: Replan, folder: Path | None) -> list[str]:
    """The lines on what would serve an unserved site. `folder` is the plan's, if it has one."""
    lines, failed = [], []
    for idea, after in _tried(trial, site, replan):
        if after is None:
            failed.append(idea.words)
            continue
        lines.append(f"- {idea.words[0].upper()}{idea.words[1:]}. {_effect(trial.network, after)}")
        lines.append(f"    {_command(idea, folder) if folder else _python(idea)}")
    if lines:
        lines.insert(0, "Each of these was tried as a new plan, and serves it:")
    else:
        lines.append("Nothing that was tried serves it.")
        if trial.scene.surface:
            lines[0] += f" That includes an antenna up to {MOST_RAISED_M} m higher."
    if failed:
        lines.append(f"Tried, and not enough: {'; '.join(failed)}.")
    return lines


def _tried(trial: PlannedTrial, site: int, replan: Replan) -> Iterator[tuple[Idea, Network | None]]:
    """For each kind of idea: the mildest that works and its plan, or else the mildest and None."""
    ideas, works = Ideas(trial, site), []

    def first_to_work(options: Iterable[Idea]) -> Iterator[tuple[Idea, Network | None]]:
        options = list(options)
        for idea in options:
            if (after := _serving(idea, site, replan)) is not None:
                works.append(idea)
                yield idea, after
                return
        if options:
            yield options[0], None

    if ideas.has_a_link:
        yield from first_to_work(ideas.priorities())
    # Where a priority does not do it alone, it may help another idea past a full hub.
    helps = [] if works else list(ideas.priorities())

    def with_help(options: Iterable[Idea]) -> list[Idea]:
        alone = list(options)
        return alone + [alone[0].joined(priority) for priority in helps if alone]

    for kind in (ideas.poles, ideas.gateway_poles, ideas.gains, ideas.demands, ideas.limits):
        yield from first_to_work(with_help(kind()))
    needs_a_hub = not (works and ideas.has_a_link)
    if needs_a_hub and len(trial.scene.sites) <= _MOST_SITES_TO_PLACE_FOR:
        yield from first_to_work(with_help(ideas.more_hubs()))


def _serving(idea: Idea, site: int, replan: Replan) -> Network | None:
    try:
        after = replan(idea.news).network
    except SkyhaulError:  # such as no place for another hub, or a value past its limit
        return None
    return after if after.sites.hub_index.to_numpy()[site] >= 0 else None


def _effect(before: Network, after: Network) -> str:
    """The hubs of `before` keep their rows in `after`."""
    had, has = before.sites.hub_index, after.sites.hub_index
    costs = []
    if len(dropped := before.sites.id[(had >= 0) & (has < 0)]):
        costs.append(f"{listed(dropped, 5)} must give way")
    if re_aims := int(((had >= 0) & (has >= 0) & (had != has)).sum()):
        costs.append(f"{counted(re_aims, 'other site')} must be re-aimed")
    share = f"The plan then serves {percent(after.served_share)} of the demand"
    effect = f"{share}, but {listed(costs)}." if costs else f"{share}, and no other dish moves."
    added = after.hubs.iloc[len(before.hubs) :]
    if "place" in added and len(added):
        return f"The new hub flies from {listed(added.place)}. {effect}"
    return effect


def _command(idea: Idea, folder: Path) -> str:
    folder = Path(os.path.normpath(folder))
    outs = (Path(f"{folder}-{number}") for number in count(2))
    out = next(path for path in outs if not path.exists())
    words = ["skyhaul", "plan", "--from", _path(folder), "--out", _path(out)]
    for site, values in idea.edits.items():
        # A leading space keeps an id from passing for a flag, and is stripped again.
        name = f" {site}" if site.startswith("-") else site
        for column, value in values.items():
            words += ["--site", name, f"{column}={value:.10g}"]
    for key, setting in idea.settings.items():
        words += ["--set", f"{key}={json.dumps(setting)}"]
    return shlex.join(words)


def _path(path: Path) -> str:
    """As short as it can be from the working directory, and never like a flag."""
    if path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    return f"./{path}" if str(path).startswith("-") else str(path)


def _python(idea: Idea) -> str:
    arguments = {"edits": idea.edits, "settings": idea.settings}
    return f"plan.replan({', '.join(f'{name}={own!r}' for name, own in arguments.items() if own)})"
