"""A plan's settings, which are a study's over other defaults."""

from skyhaul.config.documents import Document, merge
from skyhaul.config.settings import Settings
from skyhaul.config.studies import validate
from skyhaul.errors import SkyhaulError

_DEFAULTS = {
    "hubs": {"layout": "optimized"},
    "limits": {"backhaul_mbps": None},
    "solvers": ["exact"],
    "max_gap": 1e-4,
    "max_work": 5,
    "figures": {"formats": ["png"]},
}
_OF_DRAWN_SITES = ("layout", "count", "density_per_km2", "min_separation_m", "clusters")
_OF_A_STUDY = ("area", "trials", "batch_size", "sweep", "published", "metrics", "compare_to")
_CURVE = (
    "To see the share that each number of hubs serves, leave out hubs.count and set"
    " hubs.target_share=1. The plan then lists every count that it tried."
)


def plan_settings(given: Document) -> Settings:
    """From the settings as the user gave them."""
    if "sweep" in given:
        raise SkyhaulError(f"sweep: a plan is one point, and only a study can sweep. {_CURVE}")
    if isinstance(hubs := given.get("hubs"), dict) and isinstance(hubs.get("count"), list):
        raise SkyhaulError(f"hubs.count: a plan takes one number. {_CURVE}")
    settings = validate(Settings, merge(_DEFAULTS, given))
    if settings.trials > 1:
        raise SkyhaulError("trials: a plan is one trial. For another draw, set seed.")
    return settings


def as_given(resolved: Document) -> Document:
    """The least that a user could have given, for a plan to have these settings.

    It is for a study's plan and an earlier release's, of which only the resolved values are known.
    """
    preset = {"preset": resolved["preset"]} if resolved.get("preset") else {}
    own = {key: value for key, value in resolved.items() if key not in _OF_A_STUDY}
    given = preset | _differences(own, plan_settings(preset).model_dump(mode="json"))
    for key in _OF_DRAWN_SITES:
        given.get("sites", {}).pop(key, None)
    if given.get("channel", {}).get("noise_figure_db") is not None:
        given["channel"].pop("noise_dbm", None)
    return given


def _differences(document: Document, usual: Document) -> Document:
    found = {}
    for key, value in document.items():
        if isinstance(value, dict) and isinstance(usual.get(key), dict):
            if inner := _differences(value, usual[key]):
                found[key] = inner
        elif value != usual.get(key):
            found[key] = value
    return found
