"""Which source files and packages a piece of code really uses."""

import ast
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from skyhaul.errors import SkyhaulError

_PACKAGE = Path(__file__).parents[1]

_DISTRIBUTIONS = {"yaml": "pyyaml", "PIL": "pillow"}  # that hold these modules

# These decide what runs and pass settings on, but compute nothing. The settings that they resolve
# are part of every result's key, so hashing their code too would only force needless reruns.
_PLUMBING = ("skyhaul.config.plugins", "skyhaul.config.settings", "skyhaul.pipeline")


class Source(NamedTuple):
    """Python code, and the file that it comes from."""

    path: Path
    text: bytes

    @classmethod
    def read(cls, path: Path) -> "Source":
        """skyhaul's files are read once. A user's may be edited between two plans."""
        return cls(path, _text_once(path) if path.is_relative_to(_PACKAGE) else _text(path))

    def parsed(self) -> ast.Module:
        try:
            return ast.parse(self.text, str(self.path))
        except SyntaxError as error:
            raise SkyhaulError(f"{self.path}, line {error.lineno or 1}: {error.msg}.") from None


class _Import(NamedTuple):
    name: str  # of what may be a module
    dots: int  # that lead it, in a relative import


def _text(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


_text_once = cache(_text)


def module_file(module: str, beside: Path = _PACKAGE) -> Path | None:
    """The file of one of skyhaul's modules, or of a user's module in the folder `beside`."""
    if module.partition(".")[0] == "skyhaul":
        return _skyhaul_file(module)
    if beside.is_relative_to(_PACKAGE):
        return None
    return _file_at(beside.joinpath(*module.split(".")))


@cache
def _skyhaul_file(module: str) -> Path | None:
    return _file_at(_PACKAGE.joinpath(*module.split(".")[1:]))


def _file_at(stem: Path) -> Path | None:
    candidates = (stem.parent / f"{stem.name}.py", stem / "__init__.py")
    return next((path for path in candidates if path.is_file()), None)


def closure(roots: Iterable[Path]) -> set[Path]:
    """The roots and all that they import."""
    return {path for root in roots for path in (root, *imported_by(Source.read(root)))}


def imported_by(root: Source) -> set[Path]:
    """The files that the code imports, directly or not, at any depth of a function."""
    found: set[Path] = set()
    pending = files_named_in(root, root.path.parent)
    while pending:
        path = pending.pop()
        if path in found:
            continue
        found.add(path)
        if path.is_relative_to(_PACKAGE):
            pending += _skyhaul_imports(path)
        else:
            pending += files_named_in(Source.read(path), root.path.parent)
    return found


@cache
def _skyhaul_imports(path: Path) -> list[Path]:
    return files_named_in(Source.read(path), _PACKAGE)


def files_named_in(source: Source, beside: Path) -> list[Path]:
    """The files that the code itself imports: skyhaul's, and the user's in the folder `beside`."""
    files = []
    for name, dots in _imports(source):
        if not name.startswith(_PLUMBING):
            folder = source.path.absolute().parents[dots - 1] if dots else beside
            files += [module_file(module, folder) for module in _with_packages(name)]
    return [file for file in files if file]


def _with_packages(module: str) -> Iterable[str]:
    """Importing a user's module runs its packages too. skyhaul's own hold nothing that computes."""
    parts = module.split(".")
    return [module] if parts[0] == "skyhaul" else accumulate(parts, "{}.{}".format)


def packages(sources: Iterable[Source]) -> list[str]:
    """The installed packages that this code imports, with their versions."""
    installed = set()
    for source in sources:
        tops = {name.partition(".")[0] for name, dots in _imports(source) if not dots}
        for top in tops - {"skyhaul"} - sys.stdlib_module_names:
            if not module_file(top, source.path.parent):
                installed.add(top)
    return sorted(filter(None, map(_version, installed)))


@cache
def _version(module: str) -> str:
    with suppress(metadata.PackageNotFoundError):
        return f"{module} {metadata.version(_DISTRIBUTIONS.get(module, module))}"
    names = _providers().get(module, [])  # slow, so only for a package that has another name
    return " ".join(f"{name} {metadata.version(name)}" for name in sorted(names))


_providers = cache(metadata.packages_distributions)


@cache
def _imports(source: Source) -> list[_Import]:
    return list(_imports_under(source.parsed()))


def _imports_under(node: ast.AST) -> Iterator[_Import]:
    if isinstance(node, ast.Import):
        yield from (_Import(alias.name, 0) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        prefix = f"{node.module}." if node.module else ""
        yield from (_Import(prefix + alias.name, node.level) for alias in node.names)
        if node.module and node.module != "skyhaul":
            yield _Import(node.module, node.level)
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):  # no expression imports
        for statement in getattr(node, block, ()):
            yield from _imports_under(statement)
