"""The settings that each stage depends on. A change to any other leaves its results standing."""

from typing import Any

from skyhaul.config.documents import Document
from skyhaul.config.plugins import PLACEMENTS
from skyhaul.config.settings import Settings


def deployment(settings: Settings) -> Document:
    hubs = settings.hubs
    used: dict[str, Any] = {"seed": True, "area": True, "sites": True, "hubs": True}
    if hubs.file:
        return _pick(settings, used)
    if hubs.count == "auto":
        used["limits"] = {"hub_links", "hub_bandwidth_mhz"}
    if hubs.layout not in PLACEMENTS:  # the coverage radius spaces them
        used["channel"] = {"environment", "carrier_ghz", "path_loss_exponent", "max_path_loss_db"}
    if hubs.layout == "optimized":
        used |= {"limits": {"hub_links", "hub_bandwidth_mhz", "min_sinr_db"}, "objective": True}
        used["channel"] = _LINK_BUDGET
    if hubs.target_share:
        used |= {**_SOLVING, "channel": _LINK_BUDGET}
        return _pick(settings, used) | {"sizing_solver": settings.solvers[0]}
    return _pick(settings, used)


def channel(settings: Settings) -> Document:
    return _pick(settings, {"channel": _LINK_BUDGET})


def association(settings: Settings) -> Document:
    return _pick(settings, _SOLVING)


def figures(settings: Settings) -> Document:
    return _pick(settings, {"figures": True})


_LINK_BUDGET = {"environment", "carrier_ghz", "tx_power_w", "noise_dbm", "path_loss_exponent"}
_SOLVING = {"limits": True, "objective": True, "time_limit_s": True}


def _pick(settings: Settings, keys: dict[str, Any]) -> Document:
    return settings.model_dump(mode="json", include=keys)
