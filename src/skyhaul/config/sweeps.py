"""A study's sweep: its axes, and how one of their values is laid over the settings."""

import json
from collections.abc import Iterator
from itertools import product
from math import prod
from typing import Any, NamedTuple

from skyhaul.config.documents import Document, merge, nest
from skyhaul.config.fields import suggestion
from skyhaul.config.plugins import Plugin
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError

MAX_POINTS = 1000

_WHOLE_STUDY = ("figures", "lp_bound", "published", "compare_to")
# A key under one of these is an option of a user's function. In a list, its name comes first.
_ONE_PLUGIN = ("sites.layout", "hubs.layout", "channel.model")
_MANY_PLUGINS = ("solvers", "metrics", "objective")
_EXAMPLE = "such as {limits.backhaul_mbps: [1000, 2000]}"

Shown = float | str | None  # a swept value, as tables and axes show it


class Axis(NamedTuple):
    """One entry of a sweep: keys that move together, and their values at each step."""

    keys: tuple[str, ...]
    steps: list[list[Any]]


def read_sweep(sweep: Any, where: str) -> list[Axis]:
    """Check a sweep, and sort its axes so that their order in the file changes nothing."""
    if not isinstance(sweep, dict):
        raise SkyhaulError(f"{where}: should give each dotted key a list, {_EXAMPLE}.")
    axes = [_axis(entry, sweep[entry], f"{where}.{entry}") for entry in sorted(sweep)]
    keys = [key for axis in axes for key in axis.keys]
    for key in keys:
        if keys.count(key) > 1:
            raise SkyhaulError(f"{where}.{key}: is swept twice.")
    size = prod(len(axis.steps) for axis in axes)
    if size > MAX_POINTS:
        raise SkyhaulError(f"{where}: makes {size:,} points, and the limit is {MAX_POINTS:,}.")
    return axes


def _axis(entry: str, values: Any, where: str) -> Axis:
    if not isinstance(values, list) or not values:
        raise SkyhaulError(f"{where}: should be a dotted key with a list, {_EXAMPLE}.")
    keys = tuple(key.strip() for key in entry.split(","))
    steps = values if len(keys) > 1 else [[value] for value in values]
    for step in steps:
        if not isinstance(step, list) or len(step) != len(keys):
            raise SkyhaulError(
                f"{where}: {len(keys)} keys move together, so each step is a list of {len(keys)}"
                f" values, not {step!r}."
            )
        for key, value in zip(keys, step, strict=True):
            _require_sweepable(key, value, where)
    return Axis(keys, steps)


def _require_sweepable(key: str, value: Any, where: str) -> None:
    if key == "metrics" or key.partition(".")[0] in _WHOLE_STUDY:
        raise SkyhaulError(f"{where}: holds for a whole study, so it cannot be swept.")
    if key not in Settings.model_fields and (meant := _dotted_forms(key)):
        raise SkyhaulError(f"{where}: name its section too, as in {' or '.join(meant)}.")
    if value is None and getattr(Settings.model_fields.get(key), "default_factory", None):
        raise SkyhaulError(f"{where}: null cannot stand for a section. Sweep its keys.")


def _dotted_forms(key: str) -> list[str]:
    """`bands` gives `channel.bands`."""
    return [
        f"{section}.{key}"
        for section, field in Settings.model_fields.items()
        if key in getattr(field.annotation, "model_fields", ())
    ]


def grid(axes: list[Axis]) -> Iterator[Document]:
    """Each point's value for each swept key. The last axis moves fastest."""
    keys = [key for axis in axes for key in axis.keys]
    for steps in product(*(axis.steps for axis in axes)):
        yield dict(zip(keys, [value for step in steps for value in step], strict=True))


def with_values(document: Document, values: Document, where: str) -> Document:
    """Lay a point's values over a study's settings."""
    for key in sorted(values):  # so a function is in place before its options
        try:
            document = _with_value(document, key, values[key])
        except SkyhaulError as error:
            raise SkyhaulError(f"{where}.{key}: {error}") from None
    return document


def _with_value(document: Document, key: str, value: Any) -> Document:
    for setting in (*_ONE_PLUGIN, *_MANY_PLUGINS):
        if key.startswith(f"{setting}."):
            rest, given = key.removeprefix(f"{setting}."), _value_at(document, setting)
            with_option = _with_option if setting in _ONE_PLUGIN else _with_named_option
            return merge(document, nest(setting, with_option(given, rest, value)))
    return merge(document, nest(key, value))


def _value_at(document: Any, key: str) -> Any:
    for part in key.split("."):
        document = document.get(part) if isinstance(document, dict) else None
    return document


def _with_named_option(given: Any, key: str, value: Any) -> list[Any]:
    entries = given if isinstance(given, list) else [given]
    names = [_name_of(entry) for entry in entries]
    name, _, option = key.partition(".")
    if name not in names:
        known = [each for each in names if each]
        hint = suggestion(name, known) if known else "List your function there first."
        raise SkyhaulError(f"nothing is named '{name}' in that setting. {hint}")
    if not option:
        raise SkyhaulError(f"name one of its options too, as in {name}.depth.")
    return [
        _with_option(entry, option, value) if its_name == name else entry
        for entry, its_name in zip(entries, names, strict=True)
    ]


def _with_option(given: Any, option: str, value: Any) -> Document:
    if not _name_of(given):
        raise SkyhaulError("only your own 'file.py:function' has options, and none is set there.")
    plugin = given if isinstance(given, dict) else {"use": given}
    if option == "files":
        return plugin | {"files": value}
    return merge(plugin, {"options": nest(option.removeprefix("options."), value)})


def _name_of(entry: Any) -> str:
    """A plug-in's name before it has been checked; empty for anything else."""
    if _is_plugin(entry):
        return str(entry.get("name") or _name_of(entry["use"]))
    return entry.rpartition(":")[2] if isinstance(entry, str) else ""


def _is_plugin(value: Any) -> bool:
    return isinstance(value, dict) and "use" in value


def swept_value(value: Any, is_text: bool) -> Shown:
    if value is None:
        return None
    if _is_plugin(value):
        return _name_of(value)
    if isinstance(value, list):
        value = [_name_of(each) if _is_plugin(each) else each for each in value]
    if isinstance(value, bool | list | dict):
        return json.dumps(value, sort_keys=True, default=str).replace('"', "")
    if is_text:
        return str(value)
    try:
        number = float(value)
    except (TypeError, ValueError):
        return str(value)
    return number if abs(number) < 2**53 else str(value)


def swept_plugins(values: Document) -> list[Plugin]:
    """Those of a point's values that are plug-ins. The settings keep neither name nor label."""
    return [
        Plugin.of(value)
        for key, value in values.items()
        if key in (*_ONE_PLUGIN, *_MANY_PLUGINS) and _is_plugin(value)
    ]
