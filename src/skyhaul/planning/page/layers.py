"""The layers of the page's map, from the bottom up: those of every map, and the crew's own."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from skyhaul.figures.ground import ground_words
from skyhaul.figures.layers import (
    BACKUP_LINK,
    FEEDER,
    OPTICAL_LINK,
    Mark,
    Stroke,
    band_stroke,
    mark_layers,
)
from skyhaul.figures.legend import NO_FLY
from skyhaul.metrics.network import Network

Layer = dict[str, Any]

_KINDS = {"sites": "site", "hubs": "hub", "mother": "mother", "candidates": "candidate"}
_FRAGILE = Stroke("Fragile link: survey it first", "#f5b800", 4.5, opacity=0.6)
_OLD_LINK = Stroke("Link of the earlier plan", "#d7301f", 1.2, (3, 2))
_LOST_HUB = Mark("Lost hub", "^", "#d7301f", 1.6, hollow=True)
_NEW_FEEDER = Mark("Changed: a feeder to aim", "8", "#e66101", 2.4, hollow=True)
_CHANGES = {
    "re_aim": Mark("Changed: re-aim this dish", "D", "#e66101", 2.2, hollow=True),
    "new": Mark("Changed: new dish", "s", "#1b9e3e", 2.1, hollow=True),
    "dropped": Mark("Changed: no longer served", "h", "#d7301f", 2.4, hollow=True),
}


def page_layers(
    network: Network, tables: Mapping[str, pd.DataFrame], fragile_rows: NDArray
) -> list[Layer]:
    """Each has a `form`, a look, and the `rows` that it shows of the table `kind`."""
    layers = [
        _layer("area", {"label": "No-fly zone", "colour": NO_FLY}, "zone", tables["zone"].index),
        *_of_links(tables["link"], network.hubs, fragile_rows),
        *_of_changes(tables["change"], tables["lost"], tables["link"]),
        *(_marks(look, _KINDS[table], rows) for look, table, rows in mark_layers(network)),
    ]
    layers = [layer for layer in layers if layer["rows"]]
    if network.surface and (words := ground_words(network.surface)):
        layers.insert(0, _layer("picture", {"label": words, "colour": "#e3e3c4"}, "", []))
    return layers


def _layer(form: str, look: Mapping[str, Any], kind: str, rows: ArrayLike) -> Layer:
    return {"form": form, **look, "kind": kind, "rows": np.asarray(rows).tolist()}


def _marks(look: Mark, kind: str, rows: ArrayLike) -> Layer:
    return _layer("mark", look._asdict(), kind, rows)


def _lines(look: Stroke, kind: str, rows: ArrayLike) -> Layer:
    return _layer("line", look._asdict(), kind, rows)


def _of_links(links: pd.DataFrame, hubs: pd.DataFrame, fragile_rows: NDArray) -> Iterator[Layer]:
    yield _lines(OPTICAL_LINK, "link", links.index[links.role == "optical"])
    yield _lines(BACKUP_LINK, "link", links.index[links.role == "backup"]) | {"hidden": True}
    yield _lines(_FRAGILE, "link", fragile_rows)
    serving = links[links.role == "serving"]
    for band in sorted(set(hubs.band)):
        yield _lines(band_stroke(band, hubs), "link", serving.index[serving.band == band])
    yield _lines(FEEDER, "link", links.index[links.role == "feeder"])


def _of_changes(changes: pd.DataFrame, lost: pd.DataFrame, links: pd.DataFrame) -> Iterator[Layer]:
    yield _marks(_LOST_HUB, "lost", np.arange(len(lost)))
    yield _marks(_NEW_FEEDER, "site", links.site_row[links.to_aim].unique())
    if changes.empty:
        return
    yield _lines(_OLD_LINK, "change", changes.index[changes.old_link_is_known])
    on_map = changes[changes.site_row >= 0]  # the rest are not in the new site file
    for change, look in _CHANGES.items():
        yield _marks(look, "site", on_map.site_row[on_map.change == change])
