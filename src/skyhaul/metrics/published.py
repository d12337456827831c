"""The paper's published results, set beside those that a study computed."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from skyhaul import store
from skyhaul.association.check import check
from skyhaul.association.problem import UNSERVED
from skyhaul.association.stored import stored_problems
from skyhaul.config.radio import Limits
from skyhaul.deployment.hubs import hub_count
from skyhaul.errors import SkyhaulError
from skyhaul.metrics.definitions import measure
from skyhaul.metrics.network import first_trial
from skyhaul.metrics.points import PUBLISHED_FILES, StoredPoint

Row = tuple[str, str, float, float, str]

_QUANTITIES = ("sum_rate_mbps", "sites_served", "max_hub_bandwidth_mhz")
_OUR_SOLVERS = {"branch_and_bound": ("milp", "exact"), "dm2s": ("dm2s",)}
_LIFTED = Limits(backhaul_mbps=None, hub_bandwidth_mhz=None, hub_links=None, min_sinr_db=None)


def compare_published(points: Sequence[StoredPoint], folder: Path) -> pd.DataFrame:
    """A published result is compared with the first trial of the point that has its limits."""
    results, associations = (pd.read_csv(folder / name) for name in PUBLISHED_FILES)
    associations = associations.set_index("id")
    rows = list(_hub_count(points[0]))
    for result in results.astype(object).where(results.notna(), None).itertuples():
        limits = (result.backhaul_mbps, result.hub_bandwidth_mhz)
        for point in points:
            own = point.settings.limits
            if (own.backhaul_mbps, own.hub_bandwidth_mhz) == limits:
                rows += _case(result._asdict(), point, associations[result.method])
                break
    table = pd.DataFrame(rows, columns=["case", "quantity", "published", "computed", "note"])
    return table.round(2)


def _hub_count(point: StoredPoint) -> Iterator[Row]:
    limits = point.settings.limits
    if tuple in (type(limits.hub_links), type(limits.hub_bandwidth_mhz)):
        return  # the equations take hubs to be alike
    trial = first_trial(point.deployments)
    count = hub_count(int(trial.site_count), float(trial.demand_mbps.sum()), point.settings)
    yield "equations 7 and 8", "hub_count", int(trial.hub_count), count, ""


def _case(result: dict, point: StoredPoint, published_hubs: pd.Series) -> Iterator[Row]:
    solver = next((s for s in _OUR_SOLVERS[result["method"]] if s in point.associations), None)
    if solver is None:
        return
    case = f"{solver}, {result['limits']}"
    association = store.read(point.associations[solver][0], range(1))
    computed = measure(association)
    tied = computed["proven_optimal"][0] and computed["sum_rate_mbps"][0] == result["sum_rate_mbps"]
    for name in _QUANTITIES:
        value = round(float(computed[name][0]), 2)
        note = "another optimum of the same sum rate" if tied and value != result[name] else ""
        yield case, name, result[name], value, note
    if result["limits"] != "all limits":  # the paper draws no other association
        return
    hub_index = {hub: index for index, hub in enumerate(association.hub_id.values)}
    hubs = published_hubs.reindex(association.site_id.values).map(hub_index)
    hub_of_site = hubs.fillna(UNSERVED).to_numpy(np.int64)
    if solver == "dm2s":
        same = (association.hub_of_site.values[0] == hub_of_site) & (hub_of_site != UNSERVED)
        yield case, "sites_on_their_published_hub", result["sites_served"], same.sum(), ""
    else:
        yield from _evaluated(result, point, hub_of_site)


def _evaluated(result: dict, point: StoredPoint, hub_of_site: np.ndarray) -> Iterator[Row]:
    """The published optimal association, put through this channel and checker."""
    deployment, channel = (store.read(p[0], range(1)) for p in (point.deployments, point.channels))
    lifted, limited = (
        next(stored_problems(deployment, channel, limits, point.settings.channel))
        for limits in (_LIFTED, point.settings.limits)
    )
    load = check(lifted, hub_of_site)
    try:
        check(limited, hub_of_site)
        note = "within every limit"
    except SkyhaulError as breach:
        note = str(breach)
    values = load.sum_rate_mbps, load.hub_links.sum(), load.hub_bandwidth_mhz.max()
    for name, value in zip(_QUANTITIES, values, strict=True):
        yield "the published optimal association", name, result[name], value, note
