"""Where the mother hub is, and which hubs it reaches. Altitudes here are above the ground."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.optical import optical_links
from skyhaul.config.holding import MotherPosition
from skyhaul.config.settings import Settings
from skyhaul.deployment.legal import legal_altitude_m
from skyhaul.deployment.scene import Scene
from skyhaul.errors import SkyhaulError

_FARTHEST_M = 250_000  # of a fixed mother from the sites
_CENTRING_STEPS = 200
_ACROSS, _ZOOMS = 9, 5  # a grid of places to try, and how often it closes in on the best


def mother_position(scene: Scene, hub_xyz_m: NDArray, settings: Settings) -> NDArray:
    """The x, y and altitude of `settings.mother`, for hubs (hub, 3).

    `auto` makes the longest link as short as it can be, so the weather does not move it. Without
    a surface, the hubs may be a batch (trial, hub, 3) padded with NaN.
    """
    if isinstance(settings.mother, MotherPosition):
        return np.broadcast_to(_given(settings.mother, scene), (*hub_xyz_m.shape[:-2], 3))
    centre_m = _centre(scene.at_true_height(hub_xyz_m))
    if not (scene.surface and len(hub_xyz_m)):
        return centre_m
    ceiling_m = max(settings.hubs.altitude_m, hub_xyz_m[:, 2].max())  # given hubs may be higher
    return _over_surface(scene, hub_xyz_m, centre_m, ceiling_m)


def within_reach(
    scene: Scene, hub_xyz_m: NDArray, settings: Settings, mother_xyz_m: NDArray | None = None
) -> NDArray[np.bool_]:
    """Whether each hub's optical link holds, to this mother or else to the one in the settings."""
    if settings.mother is None or not hub_xyz_m.size:
        return np.ones(hub_xyz_m.shape[:-1], bool)
    if mother_xyz_m is None:
        mother_xyz_m = mother_position(scene, hub_xyz_m, settings)
    return optical_links(scene, hub_xyz_m, mother_xyz_m, settings).margin_db >= 0


def _given(mother: MotherPosition, scene: Scene) -> NDArray:
    position_m = np.array([mother.x_m, mother.y_m, mother.altitude_m], float)
    if mother.latitude is not None and mother.longitude is not None:
        if scene.frame is None:
            raise SkyhaulError(
                "mother: the sites have no latitude and longitude. Give x_m and y_m."
            )
        position_m[:2] = scene.frame.to_metres(mother.latitude, mother.longitude)
    _require_possible(position_m, scene)
    return position_m


def _require_possible(position_m: NDArray, scene: Scene) -> None:
    apart_m = np.hypot(*(scene.sites.xy_m - position_m[:2]).T)
    if len(apart_m) and not apart_m.min() <= _FARTHEST_M:
        raise SkyhaulError(
            f"mother: it is {apart_m.min() / 1000:,.0f} km from the nearest site, and the limit is"
            f" {_FARTHEST_M // 1000} km. Check that its two coordinates are not swapped."
        )
    if not scene.surface:
        return
    if np.isnan(scene.surface.ground_m(position_m[:2])):
        raise SkyhaulError("mother: it is off the terrain. Move it, or add a tile for it.")
    if position_m[2] < (roof_m := scene.surface.building_m(position_m[:2])):
        raise SkyhaulError(
            f"mother: it is inside a building, which is {roof_m:.1f} m high there. Raise"
            " mother.altitude_m, or move it."
        )


def _centre(points_m: NDArray) -> NDArray:
    """Of the smallest sphere around the points, by Lawson's reweighting: far ones gain weight."""
    weight = 1.0 * ~np.isnan(points_m[..., :1])
    points_m = np.nan_to_num(points_m)
    with np.errstate(invalid="ignore"):  # no points have no centre
        for _ in range(_CENTRING_STEPS):
            weight /= weight.sum(axis=-2, keepdims=True)
            centre_m = (weight * points_m).sum(axis=-2, keepdims=True)
            weight *= np.sqrt(np.square(points_m - centre_m).sum(axis=-1, keepdims=True) + 1e-12)
    return centre_m[..., 0, :]


def _over_surface(scene: Scene, hub_xyz_m: NDArray, centre_m: NDArray, ceiling_m: float) -> NDArray:
    """The place found, of those allowed, that sees the most hubs and then is nearest to them."""
    surface, hub_m = scene.surface, scene.at_true_height(hub_xyz_m)
    assert surface
    steps = np.linspace(-1, 1, _ACROSS)
    grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    radius_m = max(np.linalg.norm(hub_m - centre_m, axis=1).max(), ceiling_m)
    best_m, xy_m = centre_m, np.vstack([centre_m[:2], hub_m[:100, :2]])
    for zoom in range(_ZOOMS):
        xy_m = np.vstack([xy_m, best_m[:2] + grid * radius_m / 3**zoom])
        level_m = np.clip(np.nan_to_num(centre_m[2] - surface.ground_m(xy_m)), 0, ceiling_m)
        heights_m = (level_m, (level_m + ceiling_m) / 2, np.full_like(level_m, ceiling_m))
        places_m = np.vstack([np.column_stack([xy_m, height_m]) for height_m in heights_m])
        places_m[:, 2] = legal_altitude_m(surface, places_m, ceiling_m)
        places_m = places_m[np.isfinite(places_m[:, 2])]
        if not len(places_m):
            raise SkyhaulError(
                "mother: found no place near the hubs that is outside the no-fly zones and keeps"
                " its clearance under hubs.altitude_m. Raise that, or give the mother a position."
            )
        best_m = places_m[_best_view(scene, places_m, hub_m)]
        xy_m = xy_m[:0]
    return best_m


def _best_view(scene: Scene, places_m: NDArray, hub_m: NDArray) -> int:
    """Places are traced nearest first, so the first that sees every hub ends the search."""
    assert scene.surface
    true_m = scene.at_true_height(places_m)[:, None]
    order = np.argsort(np.linalg.norm(true_m - hub_m, axis=-1).max(axis=1), kind="stable")
    seen: list[int] = []
    for some in np.split(order, [1, 16]):
        if len(some) and len(hub_m) not in seen:
            seen += scene.surface.sight(hub_m, true_m[some], 0.0).free.sum(axis=1).tolist()
    return int(order[np.argmax(seen)])
