"""The stages: the script of each, where it writes, and the topics of the settings that it reads."""

from pathlib import Path
from typing import NamedTuple

from skyhaul.config.fields import Topic
from skyhaul.config.plugins import Plugin, may_ask_for, own_file
from skyhaul.config.settings import HubSettings, Settings
from skyhaul.runtime.machine import WORKFLOW

_RADIO = {Topic.PATH_LOSS, Topic.RADIO, Topic.BEAM}
_SOLVING = {Topic.CAPACITY, Topic.LINK_WORTH, Topic.SOLVING}
_NETWORK = set(Topic) - {Topic.FIGURES, Topic.ONE_OUTPUT, Topic.PREVIOUS, Topic.STUDY}


class Stage(NamedTuple):
    script: str
    path: str  # under the study's folder
    topics: set[Topic]  # beside those of the stages before it


STAGES = {
    "surface": Stage("build_surface", "surface/{key}/surface.nc", {Topic.FILES}),
    "deployment": Stage(
        "generate_deployment", "deployment/{key}/{batch}.nc", {Topic.FILES, Topic.LAYOUT}
    ),
    "channel": Stage("compute_channel", "channel/{key}/{batch}.nc", {*_RADIO, Topic.FADING}),
    "association": Stage("associate_sites", "association/{solver}-{key}/{batch}.nc", _SOLVING),
    "lp_bound": Stage("bound_objective", "association/lp-bound-{key}/{batch}.nc", _SOLVING),
    "own_metric": Stage("measure_own_metric", "own_metrics/{metric}-{key}/{batch}.nc", set()),
    "settle": Stage("settle_ties", "settle/{key}/{batch}.nc", {Topic.STRESS, Topic.PREVIOUS}),
    "holds": Stage("judge_plan", "holds/{key}/{batch}.nc", {Topic.STRESS}),
    "metrics": Stage("compute_metrics", "metrics.nc", {Topic.STUDY}),
    "latex": Stage("write_latex", "summary.tex", set()),
    "comparison": Stage("compare_solvers", "comparison.csv", set()),
    "published": Stage("compare_published", "published_vs_computed.csv", set()),
    "figure": Stage("draw_figures", "figures/{figure}.{format}", {Topic.FIGURES}),
    "plan": Stage("write_plan", "plan/{file}", set(Topic) - {Topic.ONE_OUTPUT}),
}


def script_file(script: str) -> Path:
    return WORKFLOW / "scripts" / f"{script}.py"


def deployment_topics(settings: Settings) -> set[Topic]:
    """What the deployment reads besides, which depends on where its sites and hubs come from."""
    topics = _hub_topics(settings.hubs)
    if settings.sites.file:  # a beam makes the file's heights count
        topics.add(Topic.BEAM)
    return topics


def _hub_topics(hubs: HubSettings) -> set[Topic]:
    if placement_reads_settings(hubs):
        return set(_NETWORK)
    topics = set()
    if hubs.placed:
        topics.add(Topic.CAPACITY)
        if hubs.layout == "optimized":
            topics |= {*_RADIO, Topic.LINK_WORTH}
        if hubs.target_share or hubs.ground_idle or hubs.candidates:
            topics |= {*_RADIO, *_SOLVING}
        if hubs.target_share or hubs.candidates:
            topics.add(Topic.FADING)
        if hubs.target_under:
            topics.add(Topic.STRESS)
    elif not hubs.file:  # random hubs keep a coverage radius apart
        topics |= {Topic.SPACING, Topic.PATH_LOSS}
        if hubs.count == "auto":
            topics.add(Topic.CAPACITY)
    return topics


def placement_reads_settings(hubs: HubSettings) -> bool:
    """Whether the hubs are placed by a user's function that may ask for `settings`."""
    return hubs.placed and may_ask_for(hubs.layout, "settings")


def own_parts(settings: Settings, topics: frozenset[Topic]) -> list[str | Plugin]:
    """The user's functions that settings of these topics name, which a stage may then call."""
    parts: list[str | Plugin] = []
    if Topic.LAYOUT in topics and not settings.sites.file:
        parts.append(settings.sites.layout)
    if Topic.PATH_LOSS in topics:
        parts.append(settings.channel.model)
    if Topic.LINK_WORTH in topics:
        parts += settings.objective
    return [part for part in parts if own_file(part)]
