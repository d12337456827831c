"""The files that say what stands on the ground, and how to read them."""

from typing import Annotated

from pydantic import Field

from skyhaul.config.fields import Listed, Name, Number, Section


class SurfaceFiles(Section):
    terrain: Annotated[tuple[Name, ...] | None, Listed] = Field(
        None, description="A raster of elevations, or a list of tiles."
    )
    buildings: Name | None = Field(
        None, description="A raster of heights above the ground, or footprints with a height."
    )
    height_column: Name | None = Field(
        None, description="The footprints' height, where it is not recognised."
    )
    no_fly: Name | None = Field(None, description="Polygons over which no hub may hover.")
    clearance_m: Number = Field(
        15, ge=0, le=1000, description="A hub stays this far above everything this near to it."
    )

    @property
    def files(self) -> list[str]:
        """Every file that is named. With none, there is no surface."""
        return [name for name in (*(self.terrain or ()), self.buildings, self.no_fly) if name]
