"""The stages: the script of each, where it writes, and the topics of the settings that it reads."""

from pathlib import Path
from typing import NamedTuple

from skyhaul.config.fields import Topic
from skyhaul.config.settings import HubSettings
from skyhaul.runtime.machine import WORKFLOW

_RADIO = {Topic.PATH_LOSS, Topic.RADIO, Topic.BEAM}
_SOLVING = {Topic.CAPACITY, Topic.LINK_WORTH, Topic.SOLVING}


class Stage(NamedTuple):
    script: str
    path: str  # under the study's folder
    topics: set[Topic]  # beside those of the stages before it


STAGES = {
    "surface": Stage("build_surface", "surface/{key}/surface.nc", {Topic.FILES}),
    "deployment": Stage(
        "generate_deployment",
        "deployment/{key}/{batch}.nc",
        {Topic.FILES, Topic.LAYOUT, Topic.BEAM},
    ),
    "channel": Stage("compute_channel", "channel/{key}/{batch}.nc", {*_RADIO, Topic.FADING}),
    "association": Stage("associate_sites", "association/{solver}-{key}/{batch}.nc", _SOLVING),
    "lp_bound": Stage("bound_objective", "association/lp-bound-{key}/{batch}.nc", _SOLVING),
    "holds": Stage("judge_plan", "holds/{key}/{batch}.nc", {Topic.STRESS}),
    "metrics": Stage("compute_metrics", "metrics.nc", {Topic.STUDY}),
    "published": Stage("compare_published", "published_vs_computed.csv", set()),
    "figure": Stage("draw_figures", "figures/{figure}.{format}", {Topic.FIGURES}),
    "plan": Stage("write_plan", "plan/{file}", set(Topic)),
}


def script_of(stage: str) -> Path:
    return WORKFLOW / "scripts" / f"{STAGES[stage].script}.py"


def hub_topics(hubs: HubSettings) -> set[Topic]:
    """What the deployment reads besides, which depends on where its hubs come from."""
    needs = [
        ((not hubs.file and hubs.count == "auto") or hubs.placed, {Topic.CAPACITY}),
        (not hubs.file and not hubs.placed, {Topic.SPACING, Topic.PATH_LOSS}),
        (hubs.placed and hubs.layout == "optimized", {*_RADIO, Topic.LINK_WORTH}),
        (hubs.placed and (hubs.target_share or hubs.ground_idle), {*_RADIO, *_SOLVING}),
        (hubs.target_under, {Topic.STRESS}),
    ]
    return {topic for needed, topics in needs if needed for topic in topics}
