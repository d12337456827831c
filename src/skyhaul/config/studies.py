"""From a config document to checked studies, each a grid of settings."""

import re
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, TypeVar

from pydantic import Field, ValidationError
from pydantic_core import ErrorDetails

from skyhaul.config.documents import Document, merge
from skyhaul.config.fields import Name, Section, split_units, suggestion
from skyhaul.config.settings import Settings
from skyhaul.config.sweeps import (
    Axis,
    Shown,
    grid,
    read_sweep,
    swept_plugins,
    swept_value,
    with_values,
)
from skyhaul.errors import SkyhaulError

MAX_TRIALS_IN_ALL = 50_000_000

_S = TypeVar("_S", bound=Section)


class Point(Section):
    """One point of a sweep: the value of each swept key, and the settings that result."""

    swept: dict[str, Shown]
    settings: Settings
    swept_labels: dict[str, str] = Field(default_factory=dict)  # of swept plug-ins, by name


def labels_of(points: Sequence[Point]) -> dict[str, str]:
    """What figures and tables call the solvers, metrics and swept plug-ins, by name."""
    labels: dict[str, str] = {}
    for point in points:
        labels |= point.swept_labels
        for plugin in (*point.settings.solvers, *point.settings.metrics):
            if plugin.label:
                labels[plugin.name] = plugin.label
    return labels | points[0].settings.figures.labels


class Config(Section):
    output_dir: Name = Field("results", pattern=r"^[^{}]+$")
    defaults: dict[str, Any] | None = None
    studies: dict[str, dict[str, Any] | None] | None = None


def validate(model: type[_S], given: Any, where: str = "") -> _S:
    """Check `given`, naming each fault by its dotted key under `where`."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise SkyhaulError("\n".join(_describe(f, where) for f in error.errors())) from None


def _describe(fault: ErrorDetails, where: str) -> str:
    parts = [where, *(part for part in fault["loc"] if isinstance(part, str))]
    key = ".".join(part for part in parts if part and not part.startswith("<")) or "config"
    given = fault["input"]
    match fault["type"]:
        case "value_error":
            message = fault["msg"].removeprefix("Value error, ")
        case "literal_error":
            choices = re.findall(r"'(\w+)'", fault["ctx"]["expected"])
            if choices == ["auto"]:
                choices.append("a number")
            message = f"unknown value {given!r}. {suggestion(given, choices)}"
        case "model_type" | "dict_type":
            message = f"should hold `key: value` settings, not {given!r}"
        case "string_pattern_mismatch":
            message = "should be a path without { or }, which Snakemake reads as wildcards"
        case "missing":
            message = "is missing"
        case _:
            message = f"{fault['msg'].removeprefix('Input ')}, not {given!r}"
            if isinstance(given, list) and fault["type"] in ("float_type", "int_type"):
                message += ". To try several values, list them under a study's `sweep`"
            elif units := split_units(key)[1]:
                message += f". Give a plain number, in {units}"
            elif key.endswith("_share"):
                message += ". Write 95% as 0.95"
            elif key.endswith("availability"):
                message += ". Write 99.9% as 0.999"
    if not message.endswith((".", "?")):
        message += "."
    return f"{key}: {message}"


def expand(document: Document) -> tuple[str, dict[str, list[Point]]]:
    """The output folder, and every point of every study, checked."""
    if misplaced := document.keys() & Settings.model_fields.keys():
        raise SkyhaulError(f"{min(misplaced)}: belongs under `defaults:` or under a study.")
    config = validate(Config, document)
    defaults = config.defaults or {}
    studies = config.studies or {"default": None}
    points = {name: _points(name, defaults, study or {}) for name, study in studies.items()}
    if len({name.casefold() for name in points}) < len(points):
        raise SkyhaulError("studies: two names differ only in case, so they may share a folder.")
    return config.output_dir, points


def _points(name: str, defaults: Document, study: Document) -> list[Point]:
    where = f"studies.{name}"
    if not re.fullmatch(r"\w([\w .+-]{0,98}\w)?", name):
        raise SkyhaulError(
            f"{where}: a study's name is its folder's. Use letters and digits, with spaces"
            " and . + - _ between them."
        )
    known = ["sweep", *Settings.model_fields]
    for key in study:
        if key not in known:
            raise SkyhaulError(f"{where}: unknown key '{key}'. {suggestion(key, known)}")
    base = merge(defaults, study)
    axes = read_sweep(base.pop("sweep", None) or {}, f"{where}.sweep")
    points = []
    for values in grid(axes):
        settings = _settings(with_values(base, values, f"{where}.sweep"), defaults, where)
        point = Point(
            swept={
                key: swept_value(value, _is_text(settings, key)) for key, value in values.items()
            },
            settings=settings,
            swept_labels={each.name: each.label for each in swept_plugins(values) if each.label},
        )
        points.append(point)
    for axis in axes:
        _require_distinct_steps(axis, points, f"{where}.sweep")
    if (total := sum(point.settings.trials for point in points)) > MAX_TRIALS_IN_ALL:
        raise SkyhaulError(
            f"{where}: its points hold {total:,} trials, and the limit is {MAX_TRIALS_IN_ALL:,}."
            " Use fewer trials or sweep values."
        )
    return points


def _settings(given: Document, defaults: Document, where: str) -> Settings:
    try:
        return validate(Settings, given, where)
    except SkyhaulError as error:
        # Point at `defaults` when the fault was inherited from there.
        try:
            validate(Settings, {k: v for k, v in defaults.items() if k != "sweep"}, "defaults")
        except SkyhaulError as inherited:
            if str(inherited).replace("defaults", where) in str(error):
                raise inherited from None
        raise


def _is_text(settings: Settings, key: str) -> bool:
    """Whether the setting is text, even where it looks like a number."""
    try:
        return isinstance(attrgetter(key)(settings), str)
    except AttributeError:
        return False


def _require_distinct_steps(axis: Axis, points: list[Point], where: str) -> None:
    steps = {tuple(point.swept[key] for key in axis.keys) for point in points}
    if len(steps) < len(axis.steps):
        of_plugins = any(isinstance(value, dict) and "use" in value for value in axis.steps[-1])
        hint = " Give each function a `name` of its own." if of_plugins else ""
        raise SkyhaulError(f"{where}.{', '.join(axis.keys)}: lists a value twice.{hint}")
