"""Which source files a piece of code really uses, and a digest of their content."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import accumulate
from pathlib import Path

_PACKAGE = Path(__file__).parent

# These decide what runs and pass settings on, but compute nothing. The settings that they resolve
# are part of every result's key, so hashing their code too would only force needless reruns.
_PLUMBING = ("skyhaul.config.plugins", "skyhaul.config.settings", "skyhaul.pipeline")


def module_file(module: str, beside: Path = _PACKAGE) -> Path | None:
    """The file of one of skyhaul's modules, or of a user's module in the folder `beside`."""
    top, *rest = module.split(".")
    if top != "skyhaul" and beside.is_relative_to(_PACKAGE):
        return None
    stem = _PACKAGE.joinpath(*rest) if top == "skyhaul" else beside.joinpath(top, *rest)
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


def digest(roots: Iterable[Path]) -> str:
    """Changes when any code that the roots use changes, and not when the package moves."""
    texts = sorted(_text(path) for path in closure(roots))
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]


@cache
def _text(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


@cache
def _imports(path: Path, beside: Path) -> list[Path]:
    modules = _module_names(ast.parse(_text(path), str(path)))
    home = _PACKAGE if path.is_relative_to(_PACKAGE) else beside
    files = (
        module_file(module, path.parents[level - 1] if level else home)
        for name, level in modules
        if not name.startswith(_PLUMBING)
        for module in _with_packages(name)
    )
    return [file for file in files if file]


def _with_packages(module: str) -> Iterable[str]:
    """Importing a user's module runs its packages too. skyhaul's own hold nothing that computes."""
    parts = module.split(".")
    return [module] if parts[0] == "skyhaul" else accumulate(parts, "{}.{}".format)


def _module_names(tree: ast.AST) -> Iterator[tuple[str, int]]:
    """Each name that may be an imported module, with its count of leading dots."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, 0) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            prefix = f"{node.module}." if node.module else ""
            yield from ((prefix + alias.name, node.level) for alias in node.names)
            if node.module and node.module != "skyhaul":
                yield node.module, node.level
