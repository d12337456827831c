"""How a file of sites or hubs is to be read."""

from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from skyhaul.config.fields import Name, Number, Section

MAX_SITES = 1_000_000
PLAIN_METRES = "metres"

Box = tuple[Number, Number, Number, Number]


class Columns(Section):
    """The headers to read, where they are not recognised or several would fit."""

    id: Name | None = Field(None, description="The header of the ids.")
    latitude: Name | None = Field(None, description="The header of the latitudes.")
    longitude: Name | None = Field(None, description="The header of the longitudes.")
    position: Name | None = Field(
        None, description="The header of a column that holds both coordinates."
    )
    x: Name | None = Field(None, description="The header of the eastings, in metres or in `crs`.")
    y: Name | None = Field(None, description="The header of the northings, in metres or in `crs`.")
    demand_mbps: Name | None = Field(None, description="The header of the sites' demands.")
    height_m: Name | None = Field(
        None, description="The header of the sites' heights above the ground."
    )
    altitude_m: Name | None = Field(
        None, description="The header of the hubs' heights above the ground."
    )

    priority: Name | None = Field(
        None, description="The header of the sites' priorities: 1 comes first, and blank last."
    )
    gateway: Name | None = Field(
        None, description="The header that says which sites have a line to the core."
    )
    band: Name | None = Field(None, description="The header of the hubs' bands, counted from 1.")

    @model_validator(mode="after")
    def _name_one_kind_of_position(self) -> "Columns":
        kinds = (self.latitude or self.longitude, self.position, self.x or self.y)
        if sum(kind is not None for kind in kinds) > 1:
            raise ValueError("name latitude and longitude, or x and y, or position, but not a mix")
        return self


class PositionFile(Section):
    """The keys that `sites` and `hubs` share."""

    file: Name | None = Field(
        None,
        description="A table, workbook or map file of positions; it replaces the layout.",
    )
    columns: Columns = Field(
        default_factory=lambda: Columns.model_validate({}),
        description="The headers to read, where they are not recognised or several would fit.",
    )
    crs: Name | None = Field(
        None,
        description="The coordinate system of x and y, such as EPSG:2154, or `metres` for a plain "
        "local grid.",
    )
    bounds: Box | None = Field(
        None,
        description="Keep only the box [west, south, east, north], in degrees, or in metres for a "
        "file in plain metres.",
    )
    swap_axes: bool = Field(
        False, description="Exchange the two coordinates, for a file that has them the wrong way."
    )
    sheet: Name | None = Field(
        None,
        description="The worksheet, layer, list or zipped file to read, where several would fit.",
    )
    encoding: Name | None = Field(
        None, description="The file's encoding, such as cp1250, where it cannot be detected."
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark, where a number such as 1,250 could be read two ways."
    )
    invalid_rows: Literal["drop", "refuse"] = Field(
        "drop", description="What to do with rows whose position is missing, impossible or 0,0."
    )
    outliers: Literal["auto", "keep", "drop", "refuse"] = Field(
        "auto",
        description="What to do with rows far from all the others; `auto` drops only strays that "
        "are too far to share a plan with them.",
    )
    repeated_ids: Literal["rename", "drop", "refuse"] = Field(
        "rename", description="What to do with rows whose id an earlier row has."
    )
    repeated_positions: Literal["keep", "merge", "drop", "refuse"] = Field(
        "keep",
        description="What to do with rows whose position an earlier row has; `merge` plans them "
        "as one site, and is not for hubs.",
    )

    @field_validator("crs")
    @classmethod
    def _spell_crs(cls, crs: str | None) -> str | None:
        if crs and crs.lower() in ("m", "meters", PLAIN_METRES):
            return PLAIN_METRES
        return f"EPSG:{crs}" if crs and crs.isdigit() else crs

    @field_validator("encoding")
    @classmethod
    def _know_encoding(cls, encoding: str | None) -> str | None:
        try:
            "".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError("should be an encoding, such as utf-8, cp1252 or cp852") from None
        return encoding

    @field_validator("bounds", mode="before")
    @classmethod
    def _split_bounds(cls, bounds: Any) -> Any:
        corners = bounds.split(",") if isinstance(bounds, str) else bounds
        if isinstance(corners, list | tuple) and len(corners) != 4:
            raise ValueError("should be four numbers: [west, south, east, north]")
        return corners

    @field_validator("bounds")
    @classmethod
    def _order_bounds(cls, bounds: Box | None) -> Box | None:
        # West may exceed east: such a box crosses the date line.
        if bounds and bounds[1] > bounds[3]:
            raise ValueError("should be [west, south, east, north], but south is above north")
        return bounds
