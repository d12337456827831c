"""Config files as plain nested dicts: reading them, and laying one over another."""

import math
import re
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from skyhaul.errors import SkyhaulError
from skyhaul.files.text import decode

Document = dict[str, Any]


_EXPONENTIAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)[eE][+-]?\d+")  # text, to YAML 1.1


class Numeral(str):
    """A number as it was typed, without quotes. A setting that holds a name takes it as text."""


class _Loader(yaml.SafeLoader):
    """Keeps what was typed, and refuses a repeated key, which YAML would drop.

    YAML 1.1 reads `0250` as 168 and `1.10` as 1.1. Here a number stays text unless it prints as
    it was typed, and the schema, which knows what each setting is, reads it from there.
    """

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        if node.tag.endswith(":timestamp"):
            return node.value
        value = super().construct_object(node, deep)
        if type(value) in (int, float) and math.isfinite(value) and str(value) != node.value:
            return Numeral(node.value)
        unquoted = isinstance(node, yaml.ScalarNode) and not node.style
        if unquoted and _EXPONENTIAL.fullmatch(node.value):
            return Numeral(node.value)
        return value

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and not key.tag.endswith(":merge"):
                if key.value in seen:
                    problem = f"'{key.value}' is set twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
                key.tag = self.DEFAULT_SCALAR_TAG
        return super().construct_mapping(node, deep)


def parse(text: str, source: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        opened = error.context_mark
        context = f" ({error.context} from line {opened.line + 1})" if opened else ""
        hint = " Indent with spaces, not tabs." if "'\\t'" in str(error.problem) else ""
        raise SkyhaulError(f"{source}{line}: bad YAML: {error.problem}{context}.{hint}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise SkyhaulError(f"{source}: bad YAML: {error}") from None


def read(path: Path) -> Document:
    try:
        text = decode(path.read_bytes())
    except OSError as error:
        raise SkyhaulError(f"Cannot read {path}: {error.strerror}.") from None
    document = parse(text.replace("\N{NO-BREAK SPACE}", " "), str(path)) or {}
    if not isinstance(document, dict):
        raise SkyhaulError(f"{path}: expected `key: value` lines, such as `output_dir: results`.")
    return document


def read_settings(path: Path | None) -> Document:
    """The file of `--settings`, which holds what a study would."""
    document = nested(read(path.expanduser())) if path else {}
    for key in ("defaults", "studies"):
        if key in document:
            raise SkyhaulError(f"{path}: give one study's settings, without the heading `{key}:`.")
    return document


def merge(base: Any, override: Any) -> Any:
    """Mappings merge key by key, an empty heading changes nothing, and anything else replaces."""
    if isinstance(base, dict) and override is None:
        return base
    if isinstance(base, dict) and isinstance(override, dict):
        if "use" in override and override["use"] != base.get("use"):
            return override  # another function, which the options in `base` were not meant for
        return base | {key: merge(base.get(key), value) for key, value in override.items()}
    return override


def nest(dotted_key: str, value: Any) -> Document:
    """`a.b` and 1 give `{a: {b: 1}}`."""
    head, _, rest = dotted_key.partition(".")
    return {head: nest(rest, value) if rest else value}


def nested(given: Mapping[str, Any]) -> Document:
    """Nest any dotted keys, and take a `Channel` or `Limits` as the values that were set in it."""
    document: Document = {}
    for key, value in given.items():
        value = value.model_dump(exclude_unset=True) if hasattr(value, "model_dump") else value
        value = nested(value) if isinstance(value, Mapping) else value
        document = merge(document, nest(str(key), value))
    return document


def assign(document: Document, assignments: Sequence[str], flag: str = "--set") -> Document:
    """Apply `--set KEY=VALUE` arguments, whose values are YAML."""
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise SkyhaulError(f"{flag} {assignment}: expected KEY=VALUE, such as hubs.count=4.")
        document = merge(document, nest(key.strip(), parse(value, f"{flag} {key}")))
    return document


def gather(files: Sequence[Path], assignments: Sequence[str]) -> Document:
    """Lay ./config.yaml and the files over each other, then `--config` values.

    A file's studies replace earlier ones.
    """
    files = [*filter(Path.exists, [Path("config.yaml")]), *files]
    if not (files or assignments):
        raise SkyhaulError("There is no config.yaml here. `skyhaul init` writes one.")
    document: Document = {}
    for layer in map(read, files):
        if layer.get("studies"):
            document.pop("studies", None)
        document = merge(document, layer)
    return assign(document, assignments, "--config")
