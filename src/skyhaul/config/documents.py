"""Config files as plain nested dicts: reading them, and laying one over another."""

from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import yaml

from skyhaul.errors import SkyhaulError
from skyhaul.text import decode

Document = dict[str, Any]


class _Loader(yaml.SafeLoader):
    """Keeps keys as they were typed, and refuses a repeated one, which YAML would drop."""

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


def merge(base: Any, override: Any) -> Any:
    """Mappings merge key by key, an empty heading changes nothing, and anything else replaces."""
    if isinstance(base, dict) and override is None:
        return base
    if isinstance(base, dict) and isinstance(override, dict):
        return base | {key: merge(base.get(key), value) for key, value in override.items()}
    return override


def nest(dotted_key: str, value: Any) -> Document:
    """`a.b` and 1 give `{a: {b: 1}}`."""
    head, _, rest = dotted_key.partition(".")
    return {head: nest(rest, value) if rest else value}


def assign(document: Document, assignments: Sequence[str]) -> Document:
    """Apply `--set KEY=VALUE` arguments, whose values are YAML."""
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise SkyhaulError(f"--set {assignment}: expected KEY=VALUE, such as hubs.count=4.")
        document = merge(document, nest(key.strip(), parse(value, f"--set {key}")))
    return document


def gather(files: Sequence[Path], overrides: Document) -> Document:
    """Lay files over each other, then `--config` values. A file's studies replace earlier ones."""
    document: Document = {}
    for layer in map(read, files):
        if layer.get("studies"):
            document.pop("studies", None)
        document = merge(document, layer)
    return merge(document, _typed(overrides))


def _typed(value: Any) -> Any:
    """Snakemake leaves nested `--config` values as text, `null` included."""
    if isinstance(value, dict):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    return None if value in ("null", "~") else value
