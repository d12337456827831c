"""The settings of the radio channel and of the network's limits."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from skyhaul.config.fields import Count, Number, Section, Topic, suggestion
from skyhaul.config.plugins import Part, require_known
from skyhaul.errors import SkyhaulError

MODELS = ("al_hourani", "tr38811")
_THERMAL_DBM_HZ = -174
LEAST_RAIN_GHZ = 1  # ITU-R P.838 reaches from here to 1,000 GHz


class Environment(Section):
    """The four constants of the air-to-ground model."""

    topic = Topic.PATH_LOSS

    a: Number = Field(gt=0, le=90)
    b: Number = Field(gt=0, le=1)
    eta_los_db: Number = Field(ge=0, le=100)
    eta_nlos_db: Number = Field(ge=0, le=100)
    _name: str = ""

    @property
    def name(self) -> str:
        """Empty if the constants are the user's own."""
        return self._name

    @model_validator(mode="after")
    def _obstacles_cost(self) -> Self:
        if self.eta_nlos_db < self.eta_los_db:
            raise ValueError("eta_nlos_db should be at least eta_los_db")
        return self


# Al-Hourani et al.'s constants, in the order of the fields above.
ENVIRONMENTS = {
    "suburban": (4.88, 0.43, 0.1, 21),
    "urban": (9.61, 0.16, 1, 20),
    "dense_urban": (12.08, 0.11, 1.6, 23),
    "high_rise": (27.23, 0.08, 2.3, 34),
}


class Antenna(Section):
    """A main lobe that falls off as a parabola in dB, down to a flat floor of sidelobes."""

    topic = Topic.RADIO

    gain_dbi: Number = Field(0, ge=-50, le=90, description="The gain on the axis.")
    beamwidth_deg: Annotated[Annotated[Number, Field(gt=0, le=360)] | None, Topic.BEAM] = Field(
        None, description="Between the half-power points; `null` is the same gain all round."
    )
    sidelobe_db: Number = Field(30, ge=0, le=100, description="How far the floor is below that.")


_LEAST_STEP_DB = -30  # no backhaul modem works this far under the noise
_Step = tuple[Annotated[Number, Field(ge=-100, le=200)], Annotated[Number, Field(gt=0, le=1e7)]]


class Rates(Section):
    """A data sheet's table of rates."""

    bandwidth_mhz: Number = Field(gt=0, le=1e6)
    steps: tuple[_Step, ...] = Field(min_length=1)  # each an SINR in dB, and the Mbps that it gives

    @field_validator("steps")
    @classmethod
    def _rising(cls, steps: tuple[_Step, ...]) -> tuple[_Step, ...]:
        steps = tuple(sorted(steps))
        if (least_db := steps[0][0]) < _LEAST_STEP_DB:
            raise ValueError(
                f"each step is [SINR in dB, Mbps], but {least_db:g} looks like a sensitivity in"
                " dBm. Subtract the noise in dBm from each sensitivity"
            )
        for (low_db, low_mbps), (high_db, high_mbps) in pairwise(steps):
            if high_db == low_db or high_mbps < low_mbps:
                raise ValueError(
                    "each step is [SINR in dB, Mbps], and a higher SINR must give a higher rate,"
                    f" but [{low_db:g}, {low_mbps:g}] is followed by [{high_db:g}, {high_mbps:g}]"
                )
        return steps


class Uplink(Section):
    """What a site sends back, in the same band."""

    tx_power_w: Number = Field(gt=0, le=10_000)
    demand_ratio: Number = Field(ge=0, le=100)


class Channel(Section):
    """The air-to-ground channel."""

    topic = Topic.RADIO

    model: Annotated[Part, Topic.PATH_LOSS] = Field(
        "al_hourani", description="`al_hourani`, `tr38811`, or your own `file.py:function`."
    )
    environment: Annotated[Environment, Topic.PATH_LOSS] = Field(
        default="urban",  # type: ignore[assignment]
        description="`suburban`, `urban`, `dense_urban`, `high_rise`, or the constants"
        " `{a, b, eta_los_db, eta_nlos_db}`.",
    )
    carrier_ghz: Annotated[Number, Topic.PATH_LOSS] = Field(
        2, ge=0.01, le=300, description="Carrier frequency."
    )
    tx_power_w: Number = Field(5, gt=0, le=10_000, description="Each hub's transmit power.")
    noise_dbm: Number = Field(-95, ge=-300, le=-10, description="Noise power at a site.")
    # `with_noise_for` turns it into `noise_dbm` before any job, so no stage reads it.
    noise_figure_db: Annotated[Annotated[Number, Field(ge=0, le=50)] | None, Topic.STUDY] = Field(
        None, description="Gives the noise in `limits.hub_bandwidth_mhz`, in place of `noise_dbm`."
    )
    bands: Annotated[Count, Topic.LAYOUT] = Field(
        1, ge=1, le=100, description="Separate channels. Hubs interfere only within one."
    )
    path_loss_exponent: Annotated[Number, Topic.PATH_LOSS] = Field(
        2, ge=1, le=6, description="γ in equation 2."
    )
    max_path_loss_db: Annotated[Number, Topic.SPACING] = Field(
        110, ge=30, le=300, description="Sets the spacing of random hubs. It excludes no link."
    )
    site_antenna: Antenna = Field(default_factory=Antenna)
    hub_antenna: Antenna = Field(default_factory=Antenna)
    shannon_gap_db: Annotated[Number, Topic.LINK_WORTH] = Field(
        0, ge=0, le=50, description="How far the modem falls short of Shannon's bound."
    )
    max_efficiency_bps_hz: Annotated[
        Annotated[Number, Field(gt=0, le=100)] | None, Topic.LINK_WORTH
    ] = Field(None, description="The efficiency of the modem's highest modulation.")
    rates: Annotated[Rates | None, Topic.LINK_WORTH] = Field(
        None,
        description="`{bandwidth_mhz, steps}`, where a step is `[SINR in dB, Mbps]`. It replaces"
        " the Shannon gap and the highest efficiency.",
    )
    uplink: Annotated[Uplink | None, Topic.LINK_WORTH] = Field(
        None,
        description="`{tx_power_w, demand_ratio}`: a site's power, and what it sends for each Mbps"
        " that it receives.",
    )
    wet_antenna_db: Annotated[Number, Topic.STRESS] = Field(
        2, ge=0, le=30, description="What wet antennas cost, under `availability` alone."
    )
    gas_db_km: Number = Field(0, ge=0, le=100, description="Absorption by the air.")
    rain_mm_h: Number = Field(0, ge=0, le=300, description="Even rain, on every link.")
    weather_height_m: Number = Field(
        3000, ge=0, le=50_000, description="Gas, rain and fog reach this far above a site."
    )
    fading: Annotated[Literal["none", "los", "shadowed"], Topic.FADING] = Field(
        "none", description="What each link draws in each trial, in place of the average loss."
    )
    nlos_serves: bool = Field(
        True, description="Whether a link that is drawn without line of sight can serve."
    )

    @field_validator("model")
    @classmethod
    def _known_model(cls, model: Part) -> Part:
        require_known(model, MODELS, "model")
        return model

    @field_validator("environment", mode="before")
    @classmethod
    def _constants(cls, given: Any) -> Any:
        if isinstance(given, str):
            if given not in ENVIRONMENTS:
                hint = suggestion(given, list(ENVIRONMENTS))
                raise ValueError(f"unknown environment '{given}'. {hint}")
            named = Environment.model_validate(cls._constants(ENVIRONMENTS[given]))
            named._name = given
            return named
        if isinstance(given, list | tuple) and len(given) == len(Environment.model_fields):
            return dict(zip(Environment.model_fields, given, strict=True))
        return given

    @field_serializer("environment")
    def _as_given(self, environment: Environment) -> str | dict[str, float]:
        return environment.name or environment.model_dump()

    @field_validator("environment")
    @classmethod
    def _in_the_tables(cls, environment: Environment, earlier: ValidationInfo) -> Environment:
        if earlier.data.get("model") == "tr38811" and not environment.name:
            raise ValueError(
                "tr38811 has tables of its own, and no use for Al-Hourani's four constants."
                f" Choose from: {', '.join(ENVIRONMENTS)}."
            )
        return environment

    @field_validator("rain_mm_h")
    @classmethod
    def _within_p838(cls, rain_mm_h: float, earlier: ValidationInfo) -> float:
        if rain_mm_h and (fault := why_no_rain(earlier.data.get("carrier_ghz", LEAST_RAIN_GHZ))):
            raise ValueError(f"{fault}. Rain costs next to nothing there, so set it to 0")
        return rain_mm_h

    @field_validator("fading")
    @classmethod
    def _drawable(cls, fading: str, earlier: ValidationInfo) -> str:
        model, environment = earlier.data.get("model"), earlier.data.get("environment")
        if (
            fading != "none"
            and model
            and environment
            and (fault := why_no_fading(model, environment))
        ):
            raise ValueError(f"{fault}. Change that, or set fading to none")
        return fading


def why_no_rain(carrier_ghz: float) -> str:
    """Empty if rain can be judged."""
    fault = (
        f"ITU-R P.838 starts at {LEAST_RAIN_GHZ} GHz, and channel.carrier_ghz is {carrier_ghz:g}"
    )
    return fault if carrier_ghz < LEAST_RAIN_GHZ else ""


def why_no_fading(model: str, environment: Environment) -> str:
    """Empty if fading can be drawn."""
    if model not in MODELS:
        return "your own channel.model gives no spread to draw from; a built-in one does"
    if not environment.name:
        return (
            "your own four constants give no spread to draw from; a named channel.environment does"
        )
    return ""


def _plain(value: Any) -> Any:
    """Take NumPy's values as Python's, and an infinite limit as a lifted one."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    return None if value == float("inf") else value


def _shape(value: Any) -> str:
    return "<each>" if isinstance(value, list | tuple) else "<one>"


_Bandwidth = Annotated[Number, Field(ge=0, le=1e8)] | None
_Links = Annotated[Count, Field(ge=0)] | None


class Limits(Section):
    """The limits of problem 3. `None` lifts one. A hub limit is one value, or one per hub."""

    topic = Topic.CAPACITY

    backhaul_mbps: Annotated[
        Annotated[Number, Field(ge=0, le=1e9)] | None, BeforeValidator(_plain), Topic.SOLVING
    ] = Field(2000, description="The rate of all hubs together (3b).")
    hub_bandwidth_mhz: Annotated[
        Annotated[_Bandwidth, Tag("<one>")] | Annotated[tuple[_Bandwidth, ...], Tag("<each>")],
        Discriminator(_shape),
        BeforeValidator(_plain),
    ] = Field(250, description="A hub's bandwidth (3c): one value, or a list with one per hub.")
    hub_links: Annotated[
        Annotated[_Links, Tag("<one>")] | Annotated[tuple[_Links, ...], Tag("<each>")],
        Discriminator(_shape),
        BeforeValidator(_plain),
    ] = Field(7, description="A hub's links (3e): one value, or a list with one per hub.")
    min_sinr_db: Annotated[Annotated[Number, Field(ge=-100, le=200)] | None, Topic.LINK_WORTH] = (
        Field(-5, description="The least SINR of a link in use (3d).")
    )

    @property
    def most_usable_hubs(self) -> int | None:
        """Without a site beam, no site reaches the least SINR from more hubs, as they interfere."""
        return None if self.min_sinr_db is None else int(1 + 10 ** (-self.min_sinr_db / 10) + 1e-9)

    def per_hub(self, key: str, hub_count: int) -> list[float]:
        """The hub limit `key` for each hub, infinite where it is lifted."""
        limit = getattr(self, key)
        each = limit if isinstance(limit, tuple) else (limit,) * hub_count
        if len(each) != hub_count:
            raise SkyhaulError(
                f"limits.{key} lists {len(each)} values for {hub_count} hubs."
                " Give one value, or one per hub."
            )
        return [float("inf") if value is None else float(value) for value in each]


def with_noise_for(channel: Channel, limits: Limits, noise_is_given: bool) -> Channel:
    """With the `noise_dbm` that any `noise_figure_db` gives in a hub's bandwidth."""
    if channel.noise_figure_db is None:
        return channel
    bandwidth_mhz = limits.hub_bandwidth_mhz
    if isinstance(bandwidth_mhz, tuple) or not bandwidth_mhz:
        raise SkyhaulError(
            "channel.noise_figure_db needs limits.hub_bandwidth_mhz to be one number above 0,"
            " since that is the bandwidth of the noise."
        )
    noise_dbm = _THERMAL_DBM_HZ + 10 * math.log10(bandwidth_mhz * 1e6) + channel.noise_figure_db
    if noise_is_given and channel.noise_dbm != noise_dbm:
        raise SkyhaulError(
            "channel.noise_dbm and channel.noise_figure_db both set the noise. Give one of them."
        )
    return channel.model_copy(update={"noise_dbm": noise_dbm})
