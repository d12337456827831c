"""Everything that one point of a study can set."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    Tag,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from skyhaul.config.documents import merge
from skyhaul.config.fields import (
    Auto,
    AutoOrCount,
    Count,
    Listed,
    Name,
    Number,
    Section,
    Topic,
    suggestion,
)
from skyhaul.config.holding import ConditionName, Mother, Optical, Stress
from skyhaul.config.plugins import (
    BUILT_IN_OBJECTIVES,
    PLACEMENTS,
    RANDOM_LAYOUTS,
    SITE_LAYOUTS,
    SOLVERS,
    OneOrMore,
    Part,
    Plugin,
    require_distinct,
    require_known,
)
from skyhaul.config.position_file import MAX_SITES, PositionFile
from skyhaul.config.presets import PRESETS
from skyhaul.config.radio import Channel, Limits, with_noise_for
from skyhaul.config.surface import SurfaceFiles

MAX_TRIALS = 5_000_000
MAX_HUBS = 200_000
USUAL_SITE_COUNT = 28  # the paper's
USUAL_HEIGHT_M = 6.0  # of an antenna on a surface, where nothing gives its height


class Area(Section):
    topic = Topic.LAYOUT

    width_m: Number = Field(4000, ge=10, le=2e6, description="Of generated deployments.")
    height_m: Number = Field(4000, ge=10, le=2e6, description="Of generated deployments.")

    @property
    def km2(self) -> float:
        return self.width_m * self.height_m / 1e6


class Clusters(Section):
    """The parents of a Thomas process."""

    topic = Topic.LAYOUT

    per_km2: Number = Field(0.5, gt=0, le=1e5, description="Clusters, for `thomas` sites.")
    spread_m: Number = Field(
        150,
        ge=0.001,
        le=1e6,
        description="The standard deviation of a site's offset from its cluster, along each axis.",
    )


class SiteSettings(PositionFile):
    topic = Topic.LAYOUT

    layout: Part = Field(
        "matern1",
        description="`matern1` uses the density, and `hardcore` the count. `poisson` and `thomas`"
        " use the count if it is set, and otherwise the density. Or your own `file.py:function`.",
    )
    density_per_km2: Number = Field(
        2, ge=0, le=1e5, description="λ, before thinning for Matérn sites and Matérn hubs."
    )
    count: Annotated[Count, Field(ge=0, le=MAX_SITES)] | None = Field(
        None, description=f"The number of sites. For `hardcore`, `null` is {USUAL_SITE_COUNT}."
    )
    min_separation_m: Number = Field(
        300, ge=0, le=1e5, description="Between `matern1` or `hardcore` sites."
    )
    clusters: Clusters = Field(default_factory=Clusters)
    demands_mbps: Annotated[tuple[Annotated[Number, Field(ge=0, le=1e6)], ...], Listed] = Field(
        (30, 60, 90, 120, 150),
        min_length=1,
        description="Drawn uniformly, for sites that bring no demand.",
    )
    height_m: Annotated[Number, Field(ge=0, le=1000)] | None = Field(
        None,
        description="The antenna's, where the file gives none. `null` is"
        f" {USUAL_HEIGHT_M:g} on a surface, and otherwise 0.",
    )

    @property
    def count_or_usual(self) -> int:
        return USUAL_SITE_COUNT if self.count is None else self.count

    @field_validator("layout")
    @classmethod
    def _known_layout(cls, layout: Part) -> Part:
        require_known(layout, SITE_LAYOUTS)
        return layout


class HubSettings(PositionFile):
    topic = Topic.LAYOUT

    layout: Part = Field(
        "hardcore",
        description="`matern1` and `hardcore` are random. `kmeans`, `optimized` and your own"
        " `file.py:function` follow the sites.",
    )
    candidates: Annotated[Name | None, Topic.FILES] = Field(
        None, description="A file of the only places where a hub may fly, read like `hubs.file`."
    )
    keep: Annotated[Name | None, Topic.FILES] = Field(
        None, description="A file of hubs that stay where they are. `hubs.count` includes them."
    )
    retired_ids: Annotated[tuple[Name, ...], Listed] = Field(
        (), description="Ids that no new hub may take, such as those of lost hubs."
    )
    count: Annotated[
        Auto | Annotated[Count, Field(ge=1, le=MAX_HUBS), Tag("<count>")],
        AutoOrCount,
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
    target_under: Annotated[tuple[ConditionName, ...], Listed] = Field(
        (), description="The conditions under which `target_share` must hold too."
    )
    ground_idle: bool = Field(
        False, description="A placed hub that serves nobody stays down, unless a target needs it."
    )

    @property
    def placed(self) -> bool:
        """Whether the hubs follow the sites, and are neither given nor random."""
        return not self.file and self.layout not in RANDOM_LAYOUTS

    @model_validator(mode="before")
    @classmethod
    def _choose_well_by_default(cls, given: Any) -> Any:
        """Whoever lists places, or hubs to add to, wants the best and not a random choice."""
        if isinstance(given, dict) and (given.get("candidates") or given.get("keep")):
            return {"layout": "optimized"} | given
        return given

    @field_validator("layout")
    @classmethod
    def _known_layout(cls, layout: Part) -> Part:
        require_known(layout, [*RANDOM_LAYOUTS, *PLACEMENTS])
        return layout

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.layout == "optimized" and not self.file and self.min_altitude_m > self.altitude_m:
            raise ValueError(
                f"min_altitude_m ({self.min_altitude_m:g}) is above altitude_m"
                f" ({self.altitude_m:g}), which is the ceiling"
            )
        if self.file and (self.candidates or self.keep):
            raise ValueError(
                "file gives every hub, so it leaves nothing for candidates or keep. To add to its"
                " hubs, name it under keep"
            )
        if self.target_under and self.file:
            raise ValueError(
                "target_under is for placing hubs, and these come from a file. holds.csv will say"
                " how they fare"
            )
        if self.target_under and not self.target_share:
            raise ValueError("target_under needs a share to hold, so set hubs.target_share too")
        if self.target_share and not (self.placed and self.count == "auto"):
            unset = "hubs.target_share=null"
            if self.target_under:
                unset += " and hubs.target_under=[]"
            raise ValueError(
                "target_share chooses the hubs itself, so it needs count auto, no file, and the"
                f" layout kmeans, optimized or your own. To drop the target, set {unset}"
            )
        return self


class Figures(Section):
    topic = Topic.FIGURES

    formats: Annotated[tuple[Literal["png", "pdf", "svg"], ...], Listed] = Field(
        ("png", "pdf"), min_length=1, description="Each figure is saved in each."
    )
    theme: Literal["whitegrid", "white", "ticks", "darkgrid", "dark"] = Field(
        "whitegrid", description="The seaborn style."
    )
    context: Literal["paper", "notebook", "talk", "poster"] = Field(
        "paper", description="The seaborn context, which scales text, lines and the page."
    )
    style: Literal["default", "ieee"] = Field(
        "default",
        description="`ieee` draws a study's figures for a journal's column, to be read in grey.",
    )
    labels: Annotated[dict[Name, Name], Topic.ONE_OUTPUT] = Field(
        {},
        description="Your own words for solvers, metrics, swept keys and swept values, by name.",
    )
    caveats: bool = Field(
        True,
        description="Whether a study's figures carry their notes on what could mislead.",
    )
    dpi: Count = Field(200, ge=30, le=1200, description="The resolution of PNG files.")
    own: Annotated[tuple[Plugin, ...], OneOrMore, Topic.ONE_OUTPUT] = Field(
        (), description="Your own figures, each a `file.py:function` of the study."
    )

    @field_validator("own")
    @classmethod
    def _own_and_distinct(cls, figures: tuple[Plugin, ...]) -> tuple[Plugin, ...]:
        for figure in figures:
            require_known(figure, ())
        require_distinct(figures, "figures")
        return figures


class Settings(Section):
    preset: Annotated[str | None, Topic.STUDY] = Field(
        None,
        description=f"`{'`, `'.join(PRESETS)}`: illustrative settings, which lie under your own.",
    )
    seed: Annotated[Count, Topic.LAYOUT] = Field(
        1, ge=0, lt=2**63, description="With a trial's number, fixes its draws."
    )
    trials: Annotated[Count, Topic.STUDY] = Field(
        1, ge=1, le=MAX_TRIALS, description="Draws at each sweep point."
    )
    batch_size: Annotated[
        Auto | Annotated[Count, Field(ge=1, le=100_000), Tag("<count>")],
        AutoOrCount,
        Topic.STUDY,
    ] = Field("auto", description="Trials per job. It changes no result.")
    area: Area = Field(default_factory=Area)
    sites: SiteSettings = Field(default_factory=SiteSettings)
    hubs: HubSettings = Field(default_factory=HubSettings)
    channel: Channel = Field(default_factory=Channel)
    limits: Limits = Field(default_factory=Limits)
    surface: SurfaceFiles = Field(default_factory=SurfaceFiles)
    mother: Mother = Field(
        None,
        description="`auto`, or a position: `{latitude, longitude, altitude_m}` or"
        " `{x_m, y_m, altitude_m}`. With `null`, the optical links are lossless.",
    )
    blocked: Annotated[tuple[tuple[Name, Name], ...], Topic.RADIO] = Field(
        (), description="Links that may not be used, each as `[site id, hub id]`."
    )
    previous: Annotated[Name | None, Topic.PREVIOUS] = Field(
        None,
        description="An earlier plan's `sites.csv`. Among equally good associations, the plan takes"
        " the one that re-aims the fewest of its dishes.",
    )
    optical: Optical = Field(default_factory=Optical)
    stress: Stress = Field(default_factory=Stress)
    objective: Annotated[tuple[Part, ...], OneOrMore, Topic.LINK_WORTH] = Field(
        ("sum_rate",),
        min_length=1,
        description="What the solvers maximise: `sum_rate`, `sites_served` or your own"
        " `file.py:function`. In a list, each breaks the ties of those before it, and may also be"
        " `least_bandwidth`.",
    )
    solvers: Annotated[tuple[Plugin, ...], OneOrMore, Topic.STUDY] = Field(
        default=("milp", "dm2s"),  # type: ignore[arg-type]
        min_length=1,
        description=f"Any of `{'`, `'.join(SOLVERS)}`, or your own `file.py:function`.",
    )
    metrics: Annotated[tuple[Plugin, ...], OneOrMore, Topic.STUDY] = Field(
        (), description="Your own metrics, each a `file.py:function` of a trial."
    )
    compare_to: Annotated[Name | None, Topic.ONE_OUTPUT] = Field(
        None, description="A solver's name. The others are compared with it, trial by trial."
    )
    time_limit_s: Annotated[Annotated[Number, Field(gt=0, le=1e7)] | None, Topic.SOLVING] = Field(
        None, description="For `milp` and `exact`, on each trial."
    )
    max_gap: Annotated[Number, Topic.SOLVING] = Field(
        0,
        ge=0,
        lt=1,
        description="`milp` and `exact` stop once they have proven this relative gap.",
    )
    max_work: Annotated[Annotated[Number, Field(gt=0, le=1e7)] | None, Topic.SOLVING] = Field(
        None,
        description="Stops `milp` and `exact` at the same point on every run. A unit of work takes"
        " about a second.",
    )
    lp_bound: Annotated[bool, Topic.STUDY] = Field(
        False, description="Add the LP relaxation's bound to the metrics."
    )
    published: Annotated[str | None, Topic.STUDY] = Field(
        None, description="The folder of the paper's results, to set beside the computed ones."
    )
    figures: Figures = Field(default_factory=Figures)

    @model_validator(mode="before")
    @classmethod
    def _over_the_preset(cls, given: Any) -> Any:
        preset = given.get("preset") if isinstance(given, dict) else None
        return merge(PRESETS[preset], given) if preset in list(PRESETS) else given

    @model_validator(mode="wrap")
    @classmethod
    def _noise_from_its_figure(cls, given: Any, validated: ModelWrapValidatorHandler[Self]) -> Self:
        """The figure replaces a preset's noise, but not the user's own."""
        settings, own = validated(given), given.get("channel") if isinstance(given, dict) else None
        own_keys = own.model_fields_set if isinstance(own, Channel) else own or ()
        channel = with_noise_for(settings.channel, settings.limits, "noise_dbm" in own_keys)
        vars(settings)["channel"] = channel  # it is frozen, but nobody has seen it yet
        return settings

    @field_validator("preset")
    @classmethod
    def _known_preset(cls, preset: str | None) -> str | None:
        if preset is not None and preset not in PRESETS:
            raise ValueError(f"unknown preset '{preset}'. {suggestion(preset, list(PRESETS))}")
        return preset

    @field_validator("objective")
    @classmethod
    def _known_objectives(cls, objectives: tuple[Part, ...]) -> tuple[Part, ...]:
        for objective in objectives:
            require_known(objective, BUILT_IN_OBJECTIVES)
            if objectives.count(objective) > 1:
                raise ValueError(f"lists '{objective}' twice")
        if objectives[0] == "least_bandwidth":
            raise ValueError(
                "least_bandwidth alone would serve nobody, so it can only break ties, as in"
                " [sum_rate, least_bandwidth]"
            )
        return objectives

    @field_serializer("objective", mode="wrap")
    def _one_objective_stands_alone(self, objectives: Any, as_list: Callable[[Any], Any]) -> Any:
        listed = as_list(objectives)
        return listed[0] if len(listed) == 1 else listed

    @field_validator("solvers")
    @classmethod
    def _known_solvers(cls, solvers: tuple[Plugin, ...]) -> tuple[Plugin, ...]:
        for solver in solvers:
            require_known(solver, SOLVERS, "solver")
            if solver.name in SOLVERS and solver.name != solver.use:
                raise ValueError(f"two solvers are named '{solver.name}': one is built in")
        require_distinct(solvers, "solvers")
        return solvers

    @field_validator("metrics")
    @classmethod
    def _own_metrics(cls, metrics: tuple[Plugin, ...]) -> tuple[Plugin, ...]:
        for metric in metrics:
            require_known(metric, ())
        require_distinct(metrics, "metrics")
        return metrics

    @field_validator("compare_to")
    @classmethod
    def _compares_to_a_solver(cls, name: str | None, checked: ValidationInfo) -> str | None:
        names = [solver.name for solver in checked.data.get("solvers", ())]
        if name and names and name not in names:
            raise ValueError(f"'{name}' is none of the solvers. {suggestion(name, names)}")
        return name

    @model_validator(mode="after")
    def _published_case_is_given(self) -> Self:
        if self.published and not (self.sites.file and self.hubs.file):
            raise ValueError("published needs the paper's case, so set sites.file and hubs.file")
        return self

    @model_validator(mode="after")
    def _one_way_to_the_core(self) -> Self:
        if self.mother and self.sites.columns.gateway:
            raise ValueError(
                "mother and sites.columns.gateway both say how the hubs reach the core. Set one"
            )
        return self

    @model_validator(mode="after")
    def _named_columns_have_a_file(self) -> Self:
        for role in ("priority", "gateway"):
            if getattr(self.sites.columns, role) and not self.sites.file:
                raise ValueError(f"sites.columns.{role} names a column, so set sites.file")
        return self

    @model_validator(mode="after")
    def _surface_has_a_place(self) -> Self:
        if self.surface.files and not self.sites.file:
            raise ValueError("a surface needs sites that have a place on it, so set sites.file")
        return self

    @model_validator(mode="after")
    def _hub_limits_fit_the_hubs(self) -> Self:
        for key in ("hub_bandwidth_mhz", "hub_links"):
            if not isinstance(getattr(self.limits, key), tuple) or self.hubs.file:
                continue
            if self.hubs.target_share:
                raise ValueError(f"limits.{key} needs one value, as a target chooses the hub count")
            if self.hubs.count == "auto":
                raise ValueError(f"limits.{key} has a value per hub, so set hubs.count as well")
            self.limits.per_hub(key, self.hubs.count)
        return self
