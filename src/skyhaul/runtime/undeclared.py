"""Noticing a data file that a user's function reads and does not list under `files`.

Such a file is in no key, so a result would outlive a change to it. Python reports each file that
it opens to an audit hook. One that a compiled library opens by itself, as HDF5 does, is not seen.
"""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

_PACKAGE = Path(__file__).parents[1]
_CALLER = _PACKAGE / "runtime" / "own_code.py"
_MOST_WARNINGS = 5

# What libraries read for themselves.
_CODE_SUFFIXES = {".py", ".pyc", ".nbi", ".nbc"}
_LIBRARY_FOLDERS = {"site-packages", "dist-packages", ".cache", ".config", ".fonts", ".matplotlib"}
_SYSTEM_FOLDERS = ("/dev", "/etc", "/proc", "/sys", "/usr", "/System", "/Library")
_CACHE_VARIABLES = ("MPLCONFIGDIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME")

Lines = Callable[[], set[int]]  # finds some lines of the user's file, which few calls need


@dataclass
class _Call:
    reference: str
    declared: Sequence[Path]
    others_lines: Lines
    written: set[Path] = field(default_factory=set)


_calls: list[_Call] = []  # of users' functions that are running now, the innermost last
_listeners: dict[int, list[str]] = {}


@contextmanager
def undeclared_files() -> Iterator[list[str]]:
    """Yields a list, which gains a warning for each such file until the block ends."""
    warnings: list[str] = []
    _listeners[id(warnings)] = warnings
    try:
        yield warnings
    finally:
        del _listeners[id(warnings)]


@contextmanager
def watched(reference: str, declared: Sequence[Path], others_lines: Lines) -> Iterator[None]:
    """While a user's function runs, or its file loads.

    `declared` may hold folders too. What is read on `others_lines` is for other functions.
    """
    if _listeners:
        _add_hook()
    _calls.append(_Call(reference, declared, others_lines))
    try:
        yield
    finally:
        _calls.pop()


@cache
def _add_hook() -> None:
    """A hook cannot be removed, so a run with no function of the user's never gets one."""
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or not (_calls and _listeners):
        return
    name, _, flags = arguments
    line = _users_line(sys._getframe(1))
    if isinstance(name, int) or line is None:
        return
    call, path = _calls[-1], Path(os.path.realpath(os.fsdecode(name)))
    if flags & (os.O_WRONLY | os.O_CREAT):
        call.written.add(path)
        return
    declared = any(path.is_relative_to(each.resolve()) for each in call.declared)
    if declared or path in call.written:
        return
    if _is_data(path) and line not in call.others_lines():
        _warn(call.reference, os.fsdecode(name))


def _users_line(frame: FrameType) -> int | None:
    """The line of the user's outermost frame; None if skyhaul is at work for itself."""
    line = None
    while not frame.f_code.co_filename.startswith(f"{_PACKAGE}{os.sep}"):
        if frame.f_back is None:
            return None
        line, frame = frame.f_lineno, frame.f_back
    return line if Path(frame.f_code.co_filename) == _CALLER else None


def _is_data(path: Path) -> bool:
    if path.suffix in _CODE_SUFFIXES or _LIBRARY_FOLDERS.intersection(path.parts):
        return False
    caches = filter(None, map(os.getenv, _CACHE_VARIABLES))
    for folder in map(os.path.realpath, (*_SYSTEM_FOLDERS, sys.prefix, sys.base_prefix, *caches)):
        # A study may itself lie in such a folder, as in a container's /usr/src.
        if path.is_relative_to(folder) and not Path.cwd().is_relative_to(folder):
            return False
    return os.path.isfile(path)  # noqa: PTH113  It raises nothing into the user's `open`.


def _warn(reference: str, name: str) -> None:
    warning = (
        f"Warning: {reference} reads {name}, which is not among its `files`, so a change to that"
        " file will rerun nothing. List it, as in"
        f' {{use: "{reference}", files: ["{name}"]}}.'
    )
    for warnings in list(_listeners.values()):
        if warning not in warnings and len(warnings) < _MOST_WARNINGS:
            warnings.append(warning)
