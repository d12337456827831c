"""The mother hub, its optical links, and the conditions that a plan is put through."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Discriminator, Field, Tag, model_validator

from skyhaul.config.fields import Auto, AutoOrCount, Count, Listed, Number, Section, Topic

ConditionName = Literal["fading", "drift", "rain", "fog", "hub_loss", "survey", "availability"]

MOST_DRAWS = 100_000
LEAST_AVAILABILITY, MOST_AVAILABILITY = 0.99, 0.99999  # the range of ITU-R P.530's formula


class MotherPosition(Section):
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None
    x_m: Number | None = None
    y_m: Number | None = None
    altitude_m: Number = Field(ge=0, le=50_000)

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        given = [part is not None for part in (self.latitude, self.longitude, self.x_m, self.y_m)]
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise ValueError("give latitude and longitude, or else x_m and y_m")
        return self


def _auto_or_position(value: Any) -> str:
    return "<auto>" if isinstance(value, str) else "<position>"


Mother = (
    Annotated[Auto | Annotated[MotherPosition, Tag("<position>")], Discriminator(_auto_or_position)]
    | None
)


class Optical(Section):
    """The links from the hubs to the mother hub. The defaults only illustrate."""

    topic = Topic.RADIO

    wavelength_nm: Number = Field(1550, ge=400, le=12_000, description="Of the optical links.")
    tx_dbm: Number = Field(23, ge=-50, le=70, description="The laser's power.")
    divergence_mrad: Number = Field(1, gt=0, le=1000, description="The beam's full angle.")
    aperture_m: Number = Field(0.08, gt=0, le=10, description="The receiver's diameter.")
    other_losses_db: Number = Field(4, ge=0, le=100, description="Optics and pointing.")
    sensitivity_dbm: Number = Field(-30, ge=-120, le=20, description="The least power received.")
    visibility_km: Number = Field(23, gt=0, le=1000, description="In clear air.")


class Stress(Section):
    """The states of the world that `holds.csv` reports on."""

    topic = Topic.STRESS

    conditions: Annotated[tuple[ConditionName, ...], Listed] = Field(
        get_args(ConditionName), description="The rows of `holds.csv`; `[]` turns them off."
    )
    draws: Annotated[
        Auto | Annotated[Count, Field(ge=1, le=MOST_DRAWS), Tag("<count>")], AutoOrCount
    ] = Field(
        "auto", description="Of each drawn condition. `auto` is 200, and less on large plans."
    )
    drift_m: Number = Field(5, ge=0, le=10_000, description="A hub's σ on each axis, for `drift`.")
    rain_mm_h: Number = Field(25, ge=0, le=300, description="For `rain`.")
    visibility_km: Number = Field(0.5, gt=0, le=1000, description="For `fog`.")
    site_error_m: Number = Field(
        2, ge=0, le=100, description="A site's σ east and north, for `survey` and `clear_chance`."
    )
    height_error_m: Number = Field(
        2,
        ge=0,
        le=100,
        description="The σ of a building's height; with no buildings, an antenna's.",
    )
    rain_001_mm_h: Annotated[Number, Field(ge=0, le=300)] | None = Field(
        None, description="The rate passed 0.01% of the year, from ITU-R P.837, for `availability`."
    )
    availability: Number = Field(
        0.999,
        ge=LEAST_AVAILABILITY,
        le=MOST_AVAILABILITY,
        description="The share of the year whose worst rain `availability` takes.",
    )
