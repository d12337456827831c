"""The part of a user's file that one function rests on.

A solver, a metric and a figure often share a file, and an edit to one should not rerun the others.
So a function's excerpt leaves out the definitions that it never names, directly or through others.
Only a definition that runs nothing can be left out. Wherever that is in doubt, it stays.
"""

import ast
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from skyhaul.errors import SkyhaulError
from skyhaul.runtime.sources import Source, files_named_in

# With one of these, code can reach a definition without naming it.
_REFLECTION = {"globals", "locals", "vars", "eval", "exec", "modules", "__globals__"}


def excerpt(file: Path, function: str) -> Source:
    """The statements that the function may depend on, without comments or layout."""
    statements = [each for each in Source.read(file).parsed().body if not _is_idle(each)]
    kept = _reached(function, {each: _names_defined(each, file) for each in statements})
    return Source(file, "\n".join(map(ast.unparse, kept)).encode())


def unused_lines(file: Path, function: str) -> set[int]:
    """The lines at the top of the file that only give values to names which it never uses.

    A data file that is read there, as in `WEIGHTS = np.load(...)`, is another function's.
    """
    statements = Source.read(file).parsed().body
    used = _reached(function, {each: _names_assigned(each) for each in statements})
    unused = [each for each in statements if each not in used]
    return {line for each in unused for line in range(each.lineno, (each.end_lineno or 0) + 1)}


def _reached(function: str, bound: dict[ast.stmt, set[str]]) -> list[ast.stmt]:
    """The statements that bind no name, and those that bind one which is needed, in order."""
    kept = {each for each, names in bound.items() if not names}
    needed = {function}.union(*map(_names_used, kept))
    while found := {each for each, names in bound.items() if names & needed} - kept:
        kept |= found
        needed = needed.union(*map(_names_used, found))
    if needed & _REFLECTION:
        return list(bound)
    return [each for each in bound if each in kept]


def may_take(file: Path, function: str, parameter: str) -> bool:
    """False only if the file shows for certain that the function has no such parameter."""
    definition = _plain_definition(file, function)
    return definition is None or parameter in _parameter_names(definition)


def require_callable_with(file: Path, function: str, options: Iterable[str]) -> None:
    """Refuse a name or an option that is wrong for certain, without running the file."""
    text = ast.unparse(Source.read(file).parsed())
    words = set(re.findall(r"\w+", text))
    if words & {*_REFLECTION, "setattr", "__getattr__"} or "import *" in text:
        return
    if function not in words:
        raise SkyhaulError(f"{file} has no function named {function}.")
    definition = _plain_definition(file, function)
    if definition and not definition.args.kwarg:
        require_options(f"{file}:{function}", options, _parameter_names(definition))


def require_options(reference: str, options: Iterable[str], parameters: Collection[str]) -> None:
    for option in options:
        if option not in parameters:
            raise SkyhaulError(
                f"{reference} has no parameter for the option '{option}'."
                f" Its parameters are: {', '.join(parameters)}."
            )


def _plain_definition(file: Path, function: str) -> ast.FunctionDef | None:
    """The function's `def`, unless a decorator or a later statement may replace it."""
    for statement in reversed(Source.read(file).parsed().body):
        if isinstance(statement, ast.FunctionDef) and statement.name == function:
            return None if statement.decorator_list else statement
        if not isinstance(statement, ast.FunctionDef) and not _is_idle(statement):
            text = ast.unparse(statement)
            if re.search(rf"\b{function}\b|import \*", text):
                return None
    return None


def _parameter_names(definition: ast.FunctionDef) -> list[str]:
    parameters = definition.args
    return [each.arg for each in parameters.posonlyargs + parameters.args + parameters.kwonlyargs]


def _is_idle(statement: ast.stmt) -> bool:
    """A docstring, or what runs only when the file is run as a script."""
    if isinstance(statement, ast.If):
        return ast.unparse(statement.test) == "__name__ == '__main__'" and not statement.orelse
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _names_defined(statement: ast.stmt, file: Path) -> set[str]:
    """The names that a statement binds, if it does nothing else. Otherwise none."""
    match statement:
        case ast.FunctionDef(decorator_list=[]) if not _calls(statement.args):
            return {statement.name}
        case ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)):
            return set() if _calls(statement) else {name}
        case ast.Import() | ast.ImportFrom():
            names = {(each.asname or each.name).partition(".")[0] for each in statement.names}
            source = Source(file, ast.unparse(statement).encode())
            # The user's other files may do anything as they load.
            return set() if "*" in names or files_named_in(source, file.parent) else names
    return set()


def _names_assigned(statement: ast.stmt) -> set[str]:
    """The name that a definition or an assignment binds, whatever it calls. Otherwise none."""
    match statement:
        case ast.FunctionDef() | ast.ClassDef():
            return {statement.name}
        case ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)):
            return {name}
        case ast.With(body=[only]):
            return _names_assigned(only)
    return set()


def _calls(node: ast.AST) -> bool:
    return any(isinstance(each, ast.Call | ast.NamedExpr) for each in ast.walk(node))


def _names_used(statement: ast.stmt) -> set[str]:
    names = set()
    for node in ast.walk(statement):
        if isinstance(node, ast.Name):
            names.add(node.id)
        elif isinstance(node, ast.Attribute) and node.attr in ("modules", "__globals__"):
            names.add(node.attr)
    return names
