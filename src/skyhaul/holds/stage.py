"""The holds stage: what the first trial's plan serves under each condition."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from skyhaul.config.settings import Settings
from skyhaul.deployment.stored import stored_scene
from skyhaul.holds.evaluation import evaluate
from skyhaul.store import described

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface

# Later columns come last, so that the earlier ones keep their places in holds.csv.
_COLUMNS = {
    "cases": "Number of cases",
    "as_planned": "Mean share of the demand served on the plan's own links",
    "reassociated": "Mean share of the demand served on any link",
    "reassociated_low": "The 5th percentile of that share over draws, or else its worst case",
    "as_planned_low": "The same of the share on the plan's own links",
    "priority_low": "Share of the priority sites' demand served in the case of reassociated_low",
}


def judge_plan(
    deployment: xr.Dataset,
    association: xr.Dataset,
    settings: Settings,
    surface: "Surface | None" = None,
    threads: int = 1,
) -> xr.Dataset:
    """The columns of holds.csv, by `condition`. `priority_low` is there only with priorities.

    The conditions are `planned`, and those of `stress.conditions` and `hubs.target_under`.
    Its `notes` say which figures are estimates or bounds, and which conditions were left out.
    """
    scene, hubs = stored_scene(deployment, 0, surface)
    hub_of_site = association.hub_of_site.values[0, : len(scene.sites)].astype(np.int64)
    asked = ["planned", *settings.stress.conditions, *settings.hubs.target_under]
    found = evaluate(scene, hubs, settings, asked, hub_of_site=hub_of_site, threads=threads)
    holds = xr.Dataset(
        {
            name: described("condition", [getattr(row, name) for row in found.rows.values()], about)
            for name, about in _COLUMNS.items()
        },
        coords={"condition": np.array(list(found.rows), object)},
        attrs={"notes": "\n".join(found.notes)},
    )
    return holds.drop_vars("priority_low") if holds.priority_low.isnull().all() else holds
