"""Which source files and packages a piece of code really uses."""

import ast
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from itertools import accumulate
from pathlib import Path

from skyhaul.errors import SkyhaulError
from skyhaul.files.digests import digest

_PACKAGE = Path(__file__).parents[1]

_NAMES = {"yaml": "pyyaml", "PIL": "pillow"}  # of the packages that hold these modules

# These decide what runs and pass settings on, but compute nothing. The settings that they resolve
# are part of every result's key, so hashing their code too would only force needless reruns.
_PLUMBING = ("skyhaul.config.plugins", "skyhaul.config.settings", "skyhaul.pipeline")


@cache
def _own_module_file(module: str) -> Path | None:
    return _source(_PACKAGE.joinpath(*module.split(".")[1:]))


def module_file(module: str, beside: Path = _PACKAGE) -> Path | None:
    """The file of one of skyhaul's modules, or of a user's module in the folder `beside`."""
    if module.partition(".")[0] == "skyhaul":
        return _own_module_file(module)
    return None if beside.is_relative_to(_PACKAGE) else _source(beside.joinpath(*module.split(".")))


def _source(stem: Path) -> Path | None:
    candidates = (stem.parent / f"{stem.name}.py", stem / "__init__.py")
    return next((path for path in candidates if path.is_file()), None)


def closure(roots: Iterable[Path]) -> set[Path]:
    """The roots and all that they import, directly or not, at any depth of a function."""
    found: set[Path] = set()
    for root in roots:
        pending = [root]
        while pending:
            if (path := pending.pop()) not in found:
                found.add(path)
                pending += _imports(path, root.parent)
    return found


def code_digest(roots: Iterable[Path]) -> str:
    """Changes when any code that the roots use changes, and not when the package moves."""
    return digest(b"\0".join(sorted(_text(path) for path in closure(roots))))


def packages(files: Iterable[Path]) -> list[str]:
    """The installed packages that these files import, with their versions."""
    tops = {
        top
        for path in files
        for name, level in _named_in(path)
        if not level and not module_file(top := name.partition(".")[0], path.parent)
    }
    return sorted(filter(None, map(_version, tops - {"skyhaul", *sys.stdlib_module_names})))


@cache
def _version(module: str) -> str:
    with suppress(metadata.PackageNotFoundError):
        return f"{module} {metadata.version(_NAMES.get(module, module))}"
    names = _providers().get(module, [])  # slow, so only for a package that has another name
    return " ".join(f"{name} {metadata.version(name)}" for name in sorted(names))


_providers = cache(metadata.packages_distributions)


@cache
def _text(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


@cache
def _named_in(path: Path) -> list[tuple[str, int]]:
    try:
        return list(_module_names(ast.parse(_text(path), str(path))))
    except SyntaxError as error:
        raise SkyhaulError(f"{path}, line {error.lineno or 1}: {error.msg}.") from None


@cache
def _imports(path: Path, beside: Path) -> list[Path]:
    home = _PACKAGE if path.is_relative_to(_PACKAGE) else beside
    files = (
        module_file(module, path.parents[level - 1] if level else home)
        for name, level in _named_in(path)
        if not name.startswith(_PLUMBING)
        for module in _with_packages(name)
    )
    return [file for file in files if file]


def _with_packages(module: str) -> Iterable[str]:
    """Importing a user's module runs its packages too. skyhaul's own hold nothing that computes."""
    parts = module.split(".")
    return [module] if parts[0] == "skyhaul" else accumulate(parts, "{}.{}".format)


def _module_names(node: ast.AST) -> Iterator[tuple[str, int]]:
    """Each name that may be an imported module, with its count of leading dots."""
    if isinstance(node, ast.Import):
        yield from ((alias.name, 0) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        prefix = f"{node.module}." if node.module else ""
        yield from ((prefix + alias.name, node.level) for alias in node.names)
        if node.module and node.module != "skyhaul":
            yield node.module, node.level
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):  # no expression imports
        for statement in getattr(node, block, ()):
            yield from _module_names(statement)
