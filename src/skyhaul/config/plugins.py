"""The parts that can be exchanged: the tables of built-in ones, and the record of a user's own.

A part is named as text, and not imported, so that each part's code is hashed on its own: editing
one solver reruns that solver alone.
"""

import json
import re
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    field_validator,
    model_serializer,
    model_validator,
)

from skyhaul.config.documents import Numeral
from skyhaul.config.fields import Listed, Name, Section, as_number, suggestion
from skyhaul.errors import SkyhaulError
from skyhaul.runtime.excerpts import may_take
from skyhaul.runtime.own_code import OwnFunction

SOLVERS = {
    "milp": "skyhaul.association.solvers.milp:solve",
    "dm2s": "skyhaul.association.solvers.dm2s:solve",
    "exact": "skyhaul.association.solvers.exact:solve",
    "matching": "skyhaul.association.solvers.matching:solve",
    "best_sinr": "skyhaul.association.solvers.best_sinr:solve",
}

BUILT_IN_OBJECTIVES = ("sum_rate", "sites_served", "least_bandwidth")

SITE_LAYOUTS = ("matern1", "hardcore", "poisson", "thomas")
RANDOM_LAYOUTS = ("matern1", "hardcore")  # of hubs
PLACEMENTS = {
    "kmeans": "skyhaul.placement.kmeans:place",
    "optimized": "skyhaul.placement.optimized:place",
}

PLACER = "skyhaul.placement.stage:make_placer"


class Plugin(Section):
    """A function, with what it is given. In a config, `use` alone may stand for the mapping."""

    use: str  # `file.py:function`, or a built-in part's name
    name: Name = ""  # in paths, columns and swept keys; by default the function's
    label: Name | None = None  # in figures and tables
    options: dict[str, Any] = Field(default_factory=dict)  # its keyword arguments
    files: Annotated[tuple[Name, ...], Listed] = ()  # the data that it reads

    @classmethod
    def of(cls, part: Any) -> "Plugin":
        """From a `Plugin`, from a config's mapping, or from its `use` alone."""
        return cls.model_validate(part)

    @property
    def part(self) -> "str | Plugin":
        """All that decides the function's results, so neither its name nor its label."""
        if self.options or self.files:
            return Plugin(use=self.use, options=self.options, files=self.files)
        return self.use

    def load(self) -> OwnFunction:
        """Read the user's file. Raises a `SkyhaulError` if it fails, or lacks the function."""
        return OwnFunction(self.use, self.options, self.files)

    def __str__(self) -> str:
        return self.use

    def __hash__(self) -> int:
        return hash((self.use, self.name, self.files))

    @model_validator(mode="before")
    @classmethod
    def _with_a_name(cls, given: Any) -> Any:
        if isinstance(given, str):
            given = {"use": given}
        if not isinstance(given, dict):
            return given
        if not isinstance(given.get("use"), str):
            raise ValueError("a mapping needs `use`, such as {use: 'file.py:function'}")
        for key in given:
            if key not in cls.model_fields and not get_close_matches(str(key), cls.model_fields):
                raise ValueError(
                    f"unknown key '{key}'. Choose from: {', '.join(cls.model_fields)}. A parameter"
                    f" of your function goes under options, as in options: {{{key}: ...}}"
                )
        set_keys = {key: value for key, value in given.items() if value is not None}
        return {"name": _function_name(given["use"])} | set_keys

    @field_validator("options")
    @classmethod
    def _plain_values(cls, options: dict[str, Any]) -> dict[str, Any]:
        try:
            return json.loads(json.dumps(_with_numbers(options)))
        except TypeError:
            raise ValueError("should hold only numbers, text, lists and mappings") from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.name != _function_name(self.use) and not re.fullmatch(r"\w{1,60}", self.name):
            raise ValueError(
                f"the name '{self.name}' goes into paths and columns, so it takes up to 60 letters,"
                " digits and underscores. Any other text can be its `label`"
            )
        if (self.options or self.files) and not own_file(self.use):
            if ":" in self.use:
                raise ValueError(f"'{self.use}' should be written 'file.py:function'")
            raise ValueError(
                f"'{self.use}' takes no options or files. They are for your own 'file.py:function'"
            )
        return self

    @model_serializer
    def _as_typed(self) -> Any:
        """The shortest form. It has no label, which would put that in the keys of results."""
        named = self.name != _function_name(self.use)
        extras = {
            "name": self.name if named else None,
            "options": self.options,
            "files": list(self.files),
        }
        extras = {key: value for key, value in extras.items() if value}
        return {"use": self.use, **extras} if extras else self.use


def _function_name(use: str) -> str:
    return use.rpartition(":")[2] or use


def _with_numbers(value: Any) -> Any:
    """No schema says what an option is, so one that was typed as a number is a number."""
    if isinstance(value, dict):
        return {key: _with_numbers(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_with_numbers(each) for each in value]
    return as_number(value) if isinstance(value, Numeral) else value


def _as_part(given: Any) -> str | Plugin:
    if not isinstance(given, str | dict | Plugin):
        raise ValueError(f"should be a name, or your own 'file.py:function', not {given!r}")
    return given if isinstance(given, str) else Plugin.of(given).part


def _as_list(given: Any) -> Any:
    if given is None:  # a YAML heading with every line under it commented out
        return []
    return [given] if isinstance(given, str | dict | Plugin) else given


# A setting that holds one part. It is a `Plugin` only where the function has options or files.
Part = Annotated[str | Plugin, BeforeValidator(_as_part)]
OneOrMore = BeforeValidator(_as_list)


def own_file(part: str | Plugin) -> Path | None:
    """The user's file, if the part is a `file.py:function`."""
    file, _, function = str(part).rpartition(":")
    return Path(file).expanduser() if file.endswith(".py") and function.isidentifier() else None


def may_ask_for(part: str | Plugin | None, parameter: str) -> bool:
    """Whether the part is a user's function that may have this parameter. It is not run."""
    file = own_file(part) if part else None
    return bool(file and file.is_file() and may_take(file, _function_name(str(part)), parameter))


def require_known(part: str | Plugin, built_in: Collection[str], kind: str = "value") -> None:
    """Raise a `SkyhaulError` unless the part is built in or the user's own."""
    if str(part) in built_in or own_file(part):
        return
    if not built_in:
        raise SkyhaulError(f"'{part}' should be your own function, written 'file.py:function'.")
    raise SkyhaulError(
        f"unknown {kind} '{part}'. {suggestion(part, list(built_in))}"
        " Your own is written 'file.py:function'."
    )


def require_distinct(plugins: Collection[Plugin], kinds: str) -> None:
    names = [plugin.name for plugin in plugins]
    for name in names:
        if names.count(name) > 1:
            raise SkyhaulError(
                f"two {kinds} are named '{name}'. Give one another name, as in"
                " {use: 'file.py:function', name: other}."
            )


def solver_reference(solver: str | Plugin) -> str | Plugin:
    """What `load_solver` takes: a built-in solver's `module:function`, or the user's part."""
    require_known(solver, SOLVERS, "solver")
    return SOLVERS.get(str(solver)) or Plugin.of(solver).part
