"""From the features of `surface.buildings` to polygons with a height, in the plan's frame."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from skyhaul.errors import SkyhaulError, counted, naming
from skyhaul.positions.headers import LENGTHS_M, named, unit_of
from skyhaul.positions.reading import listed, quoted
from skyhaul.surface import map_tags, values
from skyhaul.surface.features.detect import read_features
from skyhaul.surface.features.feature import (
    MAX_CORNERS,
    MAX_FEATURES,
    NO_SHAPE,
    SOLID,
    FeatureLayer,
    require_few,
)
from skyhaul.surface.features.placing import in_plan, located, mended, touching
from skyhaul.surface.layers import TALLEST_BUILDING_M, Polygons
from skyhaul.surface.storeys import (
    STOREY_M,
    find_columns,
    first_count,
    header_of,
    lengths_in,
)
from skyhaul.surface.surface import Surface
from skyhaul.surface.window import Projection, Window

Record = Mapping[str, Any]

_LAYER_NAMES = ("building", "batiment", "bâtiment", "gebaeude", "gebäude", "edifici", "footprint")
_ROWS_SAMPLED = 1000
_NO_AREA = "with no area"


@dataclass
class _Found:
    """The footprints of one layer that reach the window."""

    numbers: list[int]  # in the file
    records: list[Record]
    parts: NDArray  # single polygons, in the plan's frame
    owner: NDArray  # by part: its record
    projection: Projection


def read_footprints(files: Sequence[str], window: Window, terrain: Surface) -> Polygons | None:
    """Those that reach the window, or None. The window's notes count all that is left out."""
    settings, parts, heights_m = window.settings, [], []
    wanted = settings.building_layer
    for file, layers in read_features("buildings", files, wanted, "building_layer", window):
        with naming("surface.buildings", file):
            for layer in layers if wanted else _of_buildings(layers, file, window):
                found = _standing(layer, file, window)
                if found:
                    _require_column(settings.height_column, found, layer)
                    parts.append(found.parts)
                    heights_m.append(_heights_m(found, file, window, terrain)[found.owner])
    if not parts:
        return None
    _, corner_m, starts = shapely.to_ragged_array(np.concatenate(parts))
    return Polygons(corner_m, *starts, np.concatenate(heights_m))  # type: ignore[call-arg]


def _of_buildings(layers: list[FeatureLayer], file: str, window: Window) -> list[FeatureLayer]:
    """Of several, the only one with polygons, or else the only one that is named for buildings."""
    if len({layer.name for layer in layers}) < 2:
        return layers
    shaped = [
        layer
        for layer in layers
        if any(
            one.fault == SOLID or shapely.get_dimensions(one.shape) == 2 for one in layer.features
        )
    ]
    titled = [one for one in shaped if any(word in one.name.lower() for word in _LAYER_NAMES)]
    chosen, names = shaped if len(shaped) == 1 else titled, [layer.name for layer in layers]
    if len(chosen) != 1:
        raise SkyhaulError(
            f"it has {counted(len(shaped), 'layer')} of polygons, among {listed(names)}. Name one"
            " or several in surface.building_layer."
        )
    window.notes.append(
        f"Read the layer {quoted(chosen[0].name)} of {file}, which has {listed(names)};"
        " surface.building_layer names others."
    )
    return chosen


def _standing(layer: FeatureLayer, file: str, window: Window) -> _Found | None:
    """The features near the window that have an area and stand above the ground."""
    shapes, projection = located(layer, window)
    near = touching(shapes, projection, window, 0)
    require_few(int(near.sum()), MAX_FEATURES, "polygons")
    require_few(shapely.get_num_coordinates(shapes[near]).sum(), MAX_CORNERS, "corners")
    near |= shapely.is_missing(shapes)  # which could be anywhere
    features, shapes = [layer.features[k] for k in np.flatnonzero(near).tolist()], shapes[near]
    records = [map_tags.unpacked(feature.properties) for feature in features]
    reasons = _reasons_by_tags(layer, records, window)
    faults = Counter(
        f.fault for f, why in zip(features, reasons, strict=True) if f.fault and not why
    )
    tried = np.array([k for k, f in enumerate(features) if not (f.fault or reasons[k])], int)
    parts, owner = in_plan(mended(_closed(shapes[tried])), projection, window)
    has_area = shapely.area(parts) > 0
    kept, owner = np.unique(tried[owner[has_area]], return_inverse=True)

    left_out = Counter(filter(None, reasons)) + Counter({_NO_AREA: len(tried) - len(kept)})
    for reason, count in left_out.items():
        window.notes.append(f"Left out {counted(count, 'feature')} of {file} {reason}.")
    _report_faults(faults, len(kept), file, window)
    if layer.elsewhere:
        window.notes.append(f"Warning: {listed(list(layer.elsewhere))} of {file} was not read.")
    if count := int((~shapely.is_valid(shapes[tried])).sum()):
        window.notes.append(f"Mended {counted(count, 'invalid polygon')} of {file}.")
    if not len(kept):
        return None
    numbers = [features[k].number for k in kept]
    return _Found(numbers, [records[k] for k in kept], parts[has_area], owner, projection)


def _reasons_by_tags(
    layer: FeatureLayer, records: list[Record], window: Window
) -> list[str | None]:
    step = 1 + len(layer.features) // _ROWS_SAMPLED
    sample = [*records, *(map_tags.unpacked(one.properties) for one in layer.features[::step])]
    in_map = map_tags.is_map(sample)
    buildings_tagged = any(map_tags.tag_text(record.get("building")) for record in sample)
    columns = find_columns(header_of(records), window.settings.height_column)
    has_height = np.zeros(len(records), bool)
    for column in columns.heights + columns.storeys:
        has_height |= np.fmax(*lengths_in(records, column)) > 0
    return [
        map_tags.why_left_out(record, bool(known), in_map, buildings_tagged)
        for record, known in zip(records, has_height, strict=True)
    ]


def _closed(shapes: NDArray) -> NDArray:
    """Some exporters write an outline as a line that ends where it began."""
    shapes = shapes.copy()
    for k in np.flatnonzero((shapely.get_dimensions(shapes) == 1) & shapely.is_closed(shapes)):
        shapes[k] = shapely.build_area(shapely.node(shapes[k]))
    return shapes


def _report_faults(faults: Counter[str], kept: int, file: str, window: Window) -> None:
    """These may be buildings all the same, so a link may be blocked by one."""
    if faults[SOLID] and not kept:
        raise SkyhaulError(
            f"it has {counted(faults[SOLID], '3D solid')}, and no footprints near the sites."
            " Flatten them with ogr2ogr -nlt MULTIPOLYGON -dim XY, with their heights in a column."
        )
    for fault, count in faults.items():
        sentence = f"Left out {counted(count, 'feature')} of {file}, as each {fault}."
        if fault != NO_SHAPE:
            sentence = f"Warning: {sentence} Links may be blocked there unseen."
        window.notes.append(sentence)


def _require_column(given: str | None, found: _Found, layer: FeatureLayer) -> None:
    """A map's features have only the tags that apply, so those near the sites may all lack it."""
    if given and not named(given, header_of(found.records)):
        header = header_of(map_tags.unpacked(feature.properties) for feature in layer.features)
        if not named(given, header):
            raise SkyhaulError(f"surface.height_column is not among its columns: {listed(header)}.")


def _heights_m(found: _Found, file: str, window: Window, terrain: Surface) -> NDArray:
    """Each takes its height, or else its storeys, or else `surface.missing_height_m`."""
    settings, records = window.settings, found.records
    header = header_of(records)
    columns = find_columns(header, settings.height_column)
    storeys = first_count(records, columns.storeys)
    height_m = np.full(len(records), np.nan)

    def take(found_m: NDArray, source: str) -> None:
        taken = np.isnan(height_m) & (found_m > 0) & (found_m <= TALLEST_BUILDING_M)
        height_m[taken] = found_m[taken]
        if taken.any():
            count = counted(int(taken.sum()), "footprint")
            window.notes.append(f"Took the height of {count} of {file} from {source}.")

    for column in columns.heights:
        column_m, unit = _column_m(found, column, storeys, file, window, terrain)
        take(column_m, quoted(column) + unit)
        if count := int((column_m > TALLEST_BUILDING_M).sum()):
            window.notes.append(
                f"Warning: {quoted(column)} of {file} is over {TALLEST_BUILDING_M:,} m for"
                f" {counted(count, 'footprint')}, where it was not used."
            )
    roof_m = first_count(records, columns.roof_storeys) * STOREY_M
    for column in columns.roof_heights:
        own_m = np.fmax(*lengths_in(records, column))
        roof_m = np.where(own_m > 0, own_m, roof_m)
    counting = listed(columns.storeys + columns.roof_storeys + columns.roof_heights)
    take(storeys * STOREY_M + np.nan_to_num(roof_m), f"{counting}, at {STOREY_M:g} m a storey")
    if len(missing := np.flatnonzero(np.isnan(height_m))):
        lacking = counted(len(missing), "footprint")
        if settings.missing_height_m is None:
            raise SkyhaulError(
                f"no height can be read for {lacking} of {len(height_m):,}, such as feature"
                f" {found.numbers[missing[0]]}. Set surface.missing_height_m to the height to"
                " assume, or name the column in surface.height_column. Its columns are:"
                f" {listed(header)}."
            )
        height_m[missing] = settings.missing_height_m
        window.notes.append(
            f"Assumed {settings.missing_height_m:g} m for {lacking} of {file} with no height."
        )
    return height_m


def _column_m(
    found: _Found, column: str, storeys: NDArray, file: str, window: Window, terrain: Surface
) -> tuple[NDArray, str]:
    """A column's heights above the ground, and the end of a sentence on how it was read."""
    settings, (stated_m, bare) = window.settings, lengths_in(found.records, column)
    in_name = unit_of(column, LENGTHS_M)
    unit_m = values.unit_m(None if in_name else settings.building_units, in_name, found.projection)
    if np.isnan(unit_m) and (bare > 0).any():
        reason = f"its grid is in feet, and it does not say if {quoted(column)} is"
        raise values.unit_in_doubt(reason, "building_units")
    value_m, how = np.fmax(stated_m, bare * unit_m), ""
    if (bare > 0).any():
        how = ", in metres" if unit_m == 1 else f", in units of {unit_m:.4g} m"
    ground_m = _lowest_ground_m(found, terrain) if terrain.has_terrain else None
    if settings.building_values == "elevations":
        if ground_m is None:
            raise SkyhaulError("elevations need a surface.terrain to stand on.")
        window.declare("buildings", values.vertical_datum(found.projection.crs), file)
        height_m = np.where(value_m == 0, np.nan, value_m) - ground_m
        values.require_above_ground(height_m, has_open_ground=False)
        # One that is off the terrain is where no link or hub can be judged.
        return np.where(np.isnan(ground_m), STOREY_M, height_m), f"{how}, less the ground"
    built = value_m > 0
    if not settings.building_values:
        under_m = None if ground_m is None else ground_m[built]
        window.note(values.require_heights(value_m[built], under_m, quoted(column)))
    if unit_m == 1 and not (in_name or settings.building_units):
        values.require_metres(bare, storeys, column, header_of(found.records[:1]))
        area_m2 = np.bincount(found.owner, shapely.area(found.parts))
        window.note(values.odd_footprints(bare, area_m2, column))
    return value_m, how


def _lowest_ground_m(found: _Found, terrain: Surface) -> NDArray:
    """By record. A roof follows the ground, so a height from here leaves it nowhere too low."""
    corner_m, part = shapely.get_coordinates(found.parts, return_index=True)
    ground_m = np.full(len(found.records), np.nan)
    np.fmin.at(ground_m, found.owner[part], terrain.ground_m(corner_m))
    return ground_m
