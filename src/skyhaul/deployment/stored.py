"""Sites and hubs as the variables of deployment.nc, and back again.

Trials differ in size, so each is padded past its `site_count` and `hub_count`. A field that is
blank throughout is not stored.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene
from skyhaul.positions.frame import Frame
from skyhaul.store import described, padded

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface

BY_SITE, BY_HUB = ("trial", "site"), ("trial", "hub")


class _Field(NamedTuple):
    meaning: str
    blank: Any


# The fields beside positions, demands and ids. Each is stored as `site_<name>` or `hub_<name>`.
_SITE_FIELDS = {
    "priority": _Field("Priority: 1 comes first, and 0 last", 0),
    "gateway": _Field("Whether the site has a line to the core", False),
}
_HUB_FIELDS = {
    "band": _Field("Band, from 1", 1),
    "place": _Field("Id of the hub's candidate", ""),
    "kept": _Field("Whether the hub comes from hubs.keep", False),
}


def site_variables(sites: Sites, trial_count: int) -> dict[str, xr.Variable]:
    """The further fields of sites from a file, which are the same in every trial."""
    return _field_variables("site", _SITE_FIELDS, [sites] * trial_count)


def hub_variables(each: Sequence[Hubs], surface: "Surface | None") -> dict[str, xr.Variable]:
    """From the hubs of each trial."""
    xyz_m = padded([hubs.xyz_m for hubs in each])
    variables = {
        "hub_count": described("trial", list(map(len, each)), "Number of hubs"),
        "hub_x_m": described(BY_HUB, xyz_m[..., 0], "Hub x", "m"),
        "hub_y_m": described(BY_HUB, xyz_m[..., 1], "Hub y", "m"),
        "hub_altitude_m": described(BY_HUB, xyz_m[..., 2], "Hub altitude", "m"),
    }
    if surface:
        ground_m = padded([surface.ground_m(hubs.xy_m) for hubs in each])
        variables["hub_ground_m"] = described(BY_HUB, ground_m, "Elevation under the hub", "m")
    return variables | _field_variables("hub", _HUB_FIELDS, each)


def candidate_variables(candidates: Hubs) -> dict[str, xr.Variable]:
    x_m, y_m, altitude_m = candidates.xyz_m.T
    return {
        "candidate_id": xr.Variable("candidate", candidates.place),
        "candidate_x_m": described("candidate", x_m, "Candidate x", "m"),
        "candidate_y_m": described("candidate", y_m, "Candidate y", "m"),
        "candidate_altitude_m": described("candidate", altitude_m, "Candidate altitude", "m"),
    }


def _field_variables(
    node: str, fields: dict[str, _Field], each: Sequence[Sites | Hubs]
) -> dict[str, xr.Variable]:
    counts = np.array([len(nodes) for nodes in each])
    present = np.arange(max(1, counts.max())) < counts[:, None]
    variables = {}
    for name, (meaning, blank) in fields.items():
        values = np.concatenate([getattr(nodes, name) for nodes in each])
        if (values != blank).any():
            filled = np.full(present.shape, blank, values.dtype)
            filled[present] = values
            variables[f"{node}_{name}"] = described(("trial", node), filled, meaning)
    return variables


def stored_scene(
    deployment: xr.Dataset, index: int, surface: "Surface | None"
) -> tuple[Scene, Hubs]:
    """The scene and the hubs of the trial at `index` in a batch, without the padding."""
    trial = deployment.isel(trial=index)
    sites = Sites.at(
        site_positions_m(trial),
        trial.demand_mbps.values,
        id=trial.site_id.values,
        **_stored_fields(trial, "site", _SITE_FIELDS),
    ).take(slice(int(trial.site_count)))
    hubs = Hubs.at(
        hub_positions_m(trial), id=trial.hub_id.values, **_stored_fields(trial, "hub", _HUB_FIELDS)
    ).take(slice(int(trial.hub_count)))
    kept = hubs.take(hubs.kept) if hubs.kept.any() else None
    scene = Scene(sites, surface, frame_of(trial), int(trial.trial), _candidates(trial), kept)
    return scene, hubs


def site_positions_m(deployment: xr.Dataset) -> NDArray:
    """By (..., site, axis): x, y and the true height, unless all are on level ground."""
    axes = [deployment.site_x_m, deployment.site_y_m]
    if "site_height_m" in deployment:
        axes.append(deployment.site_height_m + deployment.get("site_ground_m", 0))
    return np.stack(axes, axis=-1)


def hub_positions_m(deployment: xr.Dataset) -> NDArray:
    """By (..., hub, axis): x, y and the altitude above the ground."""
    return np.stack([deployment.hub_x_m, deployment.hub_y_m, deployment.hub_altitude_m], axis=-1)


def frame_of(deployment: xr.Dataset) -> Frame | None:
    if "origin_latitude" not in deployment.attrs:
        return None
    return Frame(float(deployment.origin_latitude), float(deployment.origin_longitude))


def _stored_fields(trial: xr.Dataset, node: str, fields: dict[str, _Field]) -> dict[str, Any]:
    return {name: trial.get(f"{node}_{name}", field.blank) for name, field in fields.items()}


def _candidates(trial: xr.Dataset) -> Hubs | None:
    if "candidate_id" not in trial:
        return None
    axes = [trial.candidate_x_m, trial.candidate_y_m, trial.candidate_altitude_m]
    return Hubs.at(np.column_stack(axes), place=trial.candidate_id.values)
