"""From a config document to checked studies, each a grid of settings."""

import json
import re
from itertools import product
from math import prod
from operator import attrgetter
from typing import Any, TypeVar

from pydantic import Field, ValidationError
from pydantic_core import ErrorDetails

from skyhaul.config.documents import Document, merge, nest
from skyhaul.config.fields import Name, Section, split_units, suggestion
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError

MAX_POINTS = 1000
MAX_TRIALS_IN_ALL = 50_000_000
_WHOLE_STUDY = ("figures", "lp_bound", "published")

_S = TypeVar("_S", bound=Section)


class Point(Section):
    """One point of a sweep: the value of each swept key, and the settings that result."""

    swept: dict[str, float | str | None]
    settings: Settings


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
            choices += ["a number"] * (choices == ["auto"])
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
    return f"{key}: {message}{'' if message.endswith(('.', '?')) else '.'}"


def expand(document: Document) -> tuple[str, dict[str, list[Point]]]:
    """The output folder, and every point of every study, checked."""
    for key in sorted(document.keys() & Settings.model_fields.keys()):
        raise SkyhaulError(f"{key}: belongs under `defaults:` or under a study.")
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
    for key in study.keys() - {"sweep", *Settings.model_fields}:
        hint = suggestion(key, ["sweep", *Settings.model_fields])
        raise SkyhaulError(f"{where}: unknown key '{key}'. {hint}")
    base = merge(defaults, study)
    sweep = _sweep(base.pop("sweep", None) or {}, f"{where}.sweep")
    points = []
    for values in product(*sweep.values()):
        given = base
        for key, value in zip(sweep, values, strict=True):
            given = merge(given, nest(key, value))
        settings = _settings(given, defaults, where)
        swept = {
            key: _label(value, _is_name(settings, key))
            for key, value in zip(sweep, values, strict=True)
        }
        points.append(Point(swept=swept, settings=settings))
    for key in sweep:
        if len({point.swept[key] for point in points}) < len(sweep[key]):
            raise SkyhaulError(f"{where}.sweep.{key}: lists a value twice.")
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


def _sweep(sweep: Any, where: str) -> dict[str, list[Any]]:
    """Check a sweep, and sort its keys so that their order in the file changes nothing."""
    example = "such as {limits.backhaul_mbps: [1000, 2000]}"
    if not isinstance(sweep, dict):
        raise SkyhaulError(f"{where}: should give each dotted key a list, {example}.")
    for key, values in sweep.items():
        if not isinstance(values, list) or not values:
            raise SkyhaulError(f"{where}.{key}: should be a dotted key with a list, {example}.")
        if key.partition(".")[0] in _WHOLE_STUDY:
            raise SkyhaulError(f"{where}.{key}: holds for a whole study, so it cannot be swept.")
        if None in values and getattr(Settings.model_fields.get(key), "default_factory", None):
            raise SkyhaulError(f"{where}.{key}: null cannot stand for a section. Sweep its keys.")
    if (size := prod(map(len, sweep.values()))) > MAX_POINTS:
        raise SkyhaulError(f"{where}: makes {size:,} points, and the limit is {MAX_POINTS:,}.")
    return dict(sorted(sweep.items()))


def _is_name(settings: Settings, key: str) -> bool:
    """Whether the setting is text, even where it looks like a number."""
    try:
        return isinstance(attrgetter(key)(settings), str)
    except AttributeError:
        return False


def _label(value: Any, is_name: bool) -> float | str | None:
    """A swept value as tables and axes show it."""
    if value is None:
        return None
    if isinstance(value, bool | list | dict):
        return json.dumps(value, sort_keys=True, default=str).replace('"', "")
    if is_name:
        return str(value)
    try:
        number = float(value)
    except (TypeError, ValueError):
        return str(value)
    return number if abs(number) < 2**53 else str(value)
