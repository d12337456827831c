"""The files that say what stands on the ground, and how to read them."""

from typing import Annotated, Literal

from pydantic import Field

from skyhaul.config.fields import Listed, Name, Number, Section

Units = Literal["metres", "feet"] | None
Names = Annotated[tuple[Name, ...] | None, Listed]


class SurfaceFiles(Section):
    terrain: Names = Field(
        None, description="A raster of elevations, or a list, a folder or a zip file of tiles."
    )
    buildings: Names = Field(
        None,
        description="Rasters of heights above the ground, or footprints with a height: a file or a"
        " list.",
    )
    building_layer: Names = Field(
        None, description="The layer of footprints, or a list of them, where a file has several."
    )
    height_column: Name | None = Field(
        None, description="The footprints' height, where it is not recognised."
    )
    no_fly: Names = Field(None, description="Zones in which no hub may hover: a file or a list.")
    no_fly_layer: Names = Field(
        None, description="The layer of zones, or a list of them. `null` is every layer."
    )
    clearance_m: Number = Field(
        15, ge=0, le=1000, description="A hub stays this far above everything this near to it."
    )
    margin_m: Annotated[Number, Field(ge=1, le=100_000)] | None = Field(
        None,
        description="How far around the sites the surface is read, and hubs may be placed. `null`"
        " is a tenth of their span, and at least 500.",
    )
    crs: Name | None = Field(
        None,
        description="The coordinate system, such as EPSG:2154, of files with none or no datum.",
    )
    terrain_units: Units = Field(None, description="Of elevations, whatever the files say.")
    building_units: Units = Field(None, description="Of buildings' heights given as bare numbers.")
    building_values: Literal["heights", "elevations"] | None = Field(
        None, description="What the buildings' values are. Elevations have the terrain taken off."
    )
    missing_height_m: Annotated[Number, Field(ge=0, le=1000)] | None = Field(
        None, description="For footprints that have no height."
    )
    void_value: Number | None = Field(
        None, description="The value that stands for no data, where a raster does not declare it."
    )
    void_elevation_m: Annotated[Number, Field(ge=-500, le=9000)] | None = Field(
        None, description="The ground in the terrain's wide voids and gaps, such as 0 for the sea."
    )

    @property
    def files(self) -> list[str]:
        """Every file that is named. With none, there is no surface."""
        return [*(self.terrain or ()), *(self.buildings or ()), *(self.no_fly or ())]
