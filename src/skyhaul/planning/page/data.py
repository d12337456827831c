"""What the page's script is given: the plan's tables, the map's layers, and its backdrop.

A table is a list of cells for each column. A column named `..._row` points into another table,
with -1 for nothing. `static/plan.js` turns them into records.
"""

import base64
import io
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skyhaul.channel.propagation import wavelength_m
from skyhaul.figures.ground import ground_picture, whole_window, zone_spots_m
from skyhaul.figures.layers import has_bands
from skyhaul.figures.legend import OBSTACLES
from skyhaul.metrics.network import Network, true_xyz_m
from skyhaul.planning.features import network_of_rows, plain_cells
from skyhaul.planning.page.layers import page_layers
from skyhaul.planning.plan import Plan
from skyhaul.surface.tracing import FRESNEL_SHARE

_GROUND_PIXELS = 1400
_DEGREE_NODES = 17  # on each side of a grid. Between them the error is under a pixel
_DECIMALS = {"x_m": 2, "y_m": 2, "true_height_m": 3, "latitude": 7, "longitude": 7}


def page_data(plan: Plan) -> dict[str, Any]:
    network, wave_m = network_of_rows(plan), wavelength_m(plan.settings.channel)
    links, changes = _links(plan, network, wave_m), _changes(plan)
    window = whole_window(network)
    tables = {
        "site": _sites(plan, network),
        "hub": _with_true_height(plan.hubs),
        "mother": _with_true_height(plan.mother),
        "candidate": plan.candidates,
        "lost": plan.lost,
        "link": links,
        "change": changes,
        "zone": _zones(network, window),
    }
    if not plan.settings.surface.terrain:  # the ground is then at 0, but not at sea level
        tables = {
            kind: table.drop(columns="ground_m", errors="ignore") for kind, table in tables.items()
        }
    fragile_rows = plan.links.index.get_indexer(plan.fragile.index)
    return {
        "tables": {kind: _columns(table) for kind, table in tables.items()},
        "layers": page_layers(network, tables, fragile_rows),
        "fragile_rows": fragile_rows.tolist(),
        "replanned": plan.changes is not None,
        "has_bands": has_bands(plan.hubs),
        "reasons": {
            reason: OBSTACLES[reason]._asdict() for reason in network.unserved_by_reason().index
        },
        "ground": _ground(network, window),
        "degrees": _degrees(network, window),
        "wavelength_m": wave_m,
        "fresnel_share": FRESNEL_SHARE,
    }


def _columns(table: pd.DataFrame) -> dict[Any, list]:
    return plain_cells(table.round(_DECIMALS)).to_dict("list")


def _rows(table: pd.DataFrame, ids: pd.Series) -> NDArray:
    return pd.Index(table.id, dtype=object).get_indexer(pd.Index(ids, dtype=object))


def _with_true_height(nodes: pd.DataFrame) -> pd.DataFrame:
    return nodes.assign(true_height_m=true_xyz_m(nodes)[:, 2])


def _sites(plan: Plan, network: Network) -> pd.DataFrame:
    """`first_row` is a row's own, or for merged rows that of the first at their position."""
    sites = plan.sites.reset_index(drop=True)
    first_row = sites.index.to_series()
    if len(plan.network.sites) < len(sites):
        first_row = first_row.groupby([sites.x_m, sites.y_m]).transform("first")
    of_the_link = ["hub", "sinr_db", "bandwidth_mhz", "azimuth_deg", "elevation_deg", "clearance_m"]
    own = _with_true_height(sites).drop(columns=of_the_link, errors="ignore")
    return own.assign(hub_row=network.sites.hub_index, first_row=first_row)


def _links(plan: Plan, network: Network, wave_m: float) -> pd.DataFrame:
    """The rows of links.csv, and then the optical links."""
    links = plan.links.drop(columns=["site", "hub"]).assign(
        site_row=_rows(plan.sites, plan.links.site), hub_row=_rows(plan.hubs, plan.links.hub)
    )
    links["to_aim"] = (plan.links.role == "feeder") & plan.links.hub.isin(plan.new_feeders)
    hub_m = true_xyz_m(plan.hubs)
    from_m, to_m = true_xyz_m(plan.sites)[links.site_row], hub_m[links.hub_row]
    if len(plan.mother):
        mother_m = np.broadcast_to(true_xyz_m(plan.mother), hub_m.shape)
        optical = plan.hubs[["optical_margin_db", "least_visibility_km"]].assign(
            role="optical",
            to_aim=False,
            site_row=-1,
            hub_row=np.arange(len(hub_m)),
            range_m=np.linalg.norm(mother_m - hub_m, axis=1).round(1),
        )
        links = pd.concat([links, optical])
        from_m, to_m = np.vstack([from_m, hub_m]), np.vstack([to_m, mother_m])
    links = links.reset_index(drop=True)
    if network.surface and (network.surface.has_terrain or network.surface.has_buildings):
        from skyhaul.planning.page.profiles import side_views  # it imports shapely

        waves_m = np.where(links.role == "optical", 0, wave_m)
        links["side"] = side_views(network.surface, from_m, to_m, waves_m)
    return links


def _changes(plan: Plan) -> pd.DataFrame:
    if plan.changes is None:
        return pd.DataFrame()
    changes = plan.changes.reset_index(drop=True)
    place_known = [*plan.lost.id, *plan.hubs.id[~plan.hubs.id.isin(plan.moved)]]
    return changes.rename(columns={"site": "site_id"}).assign(
        old_link_is_known=changes.site.isin(plan.sites.id) & changes.old_hub.isin(place_known),
        site_row=_rows(plan.sites, changes.site),
        old_hub_row=_rows(plan.hubs, changes.old_hub),
        lost_row=_rows(plan.lost, changes.old_hub),
        new_hub_row=_rows(plan.hubs, changes.new_hub),
    )


def _zones(network: Network, window: NDArray) -> pd.DataFrame:
    rows = [
        (zone.name, zone.span, *spot_m, [ring.round(1).tolist() for ring in zone.rings_m])
        for zone, spot_m in (zone_spots_m(network.surface, window) if network.surface else [])
    ]
    return pd.DataFrame(rows, columns=["id", "limits", "x_m", "y_m", "rings"])


def _ground(network: Network, window: NDArray) -> dict[str, Any] | None:
    surface = network.surface
    if not (surface and (surface.has_terrain or surface.has_buildings)):
        return None
    jpeg = io.BytesIO()
    ground_picture(surface, window, _GROUND_PIXELS).save(jpeg, "JPEG", quality=85)
    picture = f"data:image/jpeg;base64,{base64.b64encode(jpeg.getvalue()).decode()}"
    return {"picture": picture, "window": window.tolist()}


def _degrees(network: Network, window: NDArray) -> dict[str, Any] | None:
    """A grid from the south-west, by row and column. Longitudes do not jump at the date line."""
    if not (frame := network.frame):
        return None
    # A wide screen shows ground far to either side of the plan.
    window = window + np.array([[-1], [1]]) * np.ptp(window, axis=0) / 2
    x_m, y_m = np.linspace(window[0], window[1], _DEGREE_NODES).T
    latitude, longitude = frame.to_degrees(*np.meshgrid(x_m, y_m))
    longitude = frame.longitude + (longitude - frame.longitude + 180) % 360 - 180
    return {
        "window": window.tolist(),
        "latitude": latitude.round(8).tolist(),
        "longitude": longitude.round(8).tolist(),
    }
