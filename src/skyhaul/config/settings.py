"""Everything that one point of a study can set."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from skyhaul.config.fields import Count, Number, Section
from skyhaul.config.plugins import SOLVERS, own_file, solver_name, solver_reference
from skyhaul.config.position_file import MAX_SITES, PositionFile
from skyhaul.config.radio import Channel, Limits

MAX_TRIALS = 5_000_000
MAX_HUBS = 200_000

Objective = Literal["sum_rate", "sites_served"]


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


def _auto_or_count(value: Any) -> str:
    return "<auto>" if isinstance(value, str) and value[:1].isalpha() else "<count>"


_Listed = BeforeValidator(_listed)
_Auto = Annotated[Literal["auto"], Tag("<auto>")]


class Area(Section):
    width_m: Number = Field(4000, ge=10, le=2e6, description="Of generated deployments.")
    height_m: Number = Field(4000, ge=10, le=2e6, description="Of generated deployments.")


class Sites(PositionFile):
    layout: Literal["matern1", "hardcore"] = Field(
        "matern1", description="`matern1` uses the density; `hardcore` uses the count."
    )
    density_per_km2: Number = Field(
        2, ge=0, le=1e5, description="λ before thinning, for Matérn sites and Matérn hubs."
    )
    count: Count = Field(28, ge=0, le=MAX_SITES, description="The number of `hardcore` sites.")
    min_separation_m: Number = Field(300, ge=0, le=1e5, description="Between generated sites.")
    demands_mbps: Annotated[tuple[Annotated[Number, Field(ge=0, le=1e6)], ...], _Listed] = Field(
        (30, 60, 90, 120, 150),
        min_length=1,
        description="Drawn uniformly, for sites that bring no demand.",
    )


class Hubs(PositionFile):
    layout: Literal["matern1", "hardcore", "kmeans", "optimized"] = Field(
        "hardcore", description="The first two are random; the last two follow the sites."
    )
    count: Annotated[
        _Auto | Annotated[Count, Field(ge=1, le=MAX_HUBS), Tag("<count>")],
        Discriminator(_auto_or_count),
    ] = Field("auto", description="A number, or `auto` for equations 7 and 8.")
    altitude_m: Number = Field(
        300, ge=5, le=50_000, description="Every hub's altitude; the ceiling, for `optimized`."
    )
    min_altitude_m: Number = Field(100, ge=5, le=50_000, description="The floor, for `optimized`.")
    assumed_efficiency_bps_hz: Number = Field(3, gt=0, le=30, description="η in equation 7.")
    target_share: Annotated[Number, Field(gt=0, le=1)] | None = Field(
        None, description="Search for the fewest hubs that serve this share of the demand."
    )
    effort: Number = Field(1, gt=0, le=1000, description="Scales the moves that `optimized` tries.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.layout == "optimized" and not self.file and self.min_altitude_m > self.altitude_m:
            raise ValueError(
                f"min_altitude_m ({self.min_altitude_m:g}) is above altitude_m"
                f" ({self.altitude_m:g}), which is the ceiling"
            )
        free = not self.file and self.count == "auto" and self.layout in ("kmeans", "optimized")
        if self.target_share and not free:
            raise ValueError(
                "target_share chooses the hubs itself, so it needs layout kmeans or optimized,"
                " count auto and no file"
            )
        return self


class Figures(Section):
    formats: Annotated[tuple[Literal["png", "pdf", "svg"], ...], _Listed] = Field(
        ("png", "pdf"), min_length=1, description="Each figure is saved in each."
    )
    theme: Literal["whitegrid", "white", "ticks", "darkgrid", "dark"] = Field(
        "whitegrid", description="The seaborn style."
    )
    context: Literal["paper", "notebook", "talk", "poster"] = Field(
        "paper", description="The seaborn context, which scales text, lines and the page."
    )
    dpi: Count = Field(200, ge=30, le=1200, description="The resolution of PNG files.")


class Settings(Section):
    seed: Count = Field(1, ge=0, lt=2**63, description="With a trial's number, fixes its draws.")
    trials: Count = Field(1, ge=1, le=MAX_TRIALS, description="Draws at each sweep point.")
    batch_size: Annotated[
        _Auto | Annotated[Count, Field(ge=1, le=100_000), Tag("<count>")],
        Discriminator(_auto_or_count),
    ] = Field("auto", description="Trials per job. It changes no result.")
    area: Area = Field(default_factory=Area)
    sites: Sites = Field(default_factory=Sites)
    hubs: Hubs = Field(default_factory=Hubs)
    channel: Channel = Field(default_factory=Channel)
    limits: Limits = Field(default_factory=Limits)
    objective: Objective = Field("sum_rate", description="What the solvers maximise.")
    solvers: Annotated[tuple[str, ...], _Listed] = Field(
        ("milp", "dm2s"),
        min_length=1,
        description=f"Any of `{'`, `'.join(SOLVERS)}`, or your own `file.py:function`.",
    )
    time_limit_s: Annotated[Number, Field(gt=0, le=1e7)] | None = Field(
        None, description="For `milp` and `exact`, on each trial."
    )
    lp_bound: bool = Field(False, description="Add the LP relaxation's bound to the metrics.")
    published: str | None = Field(
        None, description="The folder of the paper's results, to set beside the computed ones."
    )
    figures: Figures = Field(default_factory=Figures)

    @field_validator("solvers")
    @classmethod
    def _known_and_distinct(cls, solvers: tuple[str, ...]) -> tuple[str, ...]:
        names = [solver_name(solver) for solver in solvers]
        for solver, name in zip(solvers, names, strict=True):
            solver_reference(solver)
            if names.count(name) > 1 or (own_file(solver) and name in SOLVERS):
                raise ValueError(f"two solvers are named '{name}'")
        return solvers

    @model_validator(mode="after")
    def _published_case_is_given(self) -> Self:
        if self.published and not (self.sites.file and self.hubs.file):
            raise ValueError("published needs the paper's case, so set sites.file and hubs.file")
        return self

    @model_validator(mode="after")
    def _hub_limits_fit_the_hubs(self) -> Self:
        for key in ("hub_bandwidth_mhz", "hub_links"):
            if not isinstance(getattr(self.limits, key), tuple) or self.hubs.file:
                continue
            if self.hubs.count == "auto":
                raise ValueError(f"limits.{key} has a value per hub, so set hubs.count as well")
            self.limits.per_hub(key, self.hubs.count)
        return self
