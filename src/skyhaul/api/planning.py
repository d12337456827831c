"""`skyhaul.plan`, `skyhaul.open_plan`, and the `Plan` that they give."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from skyhaul.api.making import ONE_AT_A_TIME, Work, scratch_folder
from skyhaul.config.documents import Document, merge, nested
from skyhaul.errors import SkyhaulError
from skyhaul.files.atomic import require_writable
from skyhaul.files.owned import OwnedFiles
from skyhaul.files.text import decode, to_csv
from skyhaul.planning.again.news import News
from skyhaul.planning.folder import read_files, read_tables
from skyhaul.planning.names import RECORD
from skyhaul.planning.older import pieced_together
from skyhaul.planning.plan import Tables
from skyhaul.planning.record import Record
from skyhaul.planning.writing import write_files
from skyhaul.positions.inputs import HubFiles

SiteSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Hubs for a list of sites. The tables are those of its files; printing it gives plan.txt."""

    sites: pd.DataFrame
    hubs: pd.DataFrame
    links: pd.DataFrame
    holds: pd.DataFrame
    summary: pd.DataFrame
    changes: pd.DataFrame  # since the plan that it follows; empty if there is none
    served_share: float  # of the demand
    _text: str
    _record: Record
    _file_names: list[str]
    _write_into: Callable[[Path], None]  # an empty folder
    _inputs: list[Path]

    def __repr__(self) -> str:
        return self._text

    def write(self, folder: str | os.PathLike[str]) -> list[str]:
        """Write the files that the command writes, all or none, and return their names.

        Raises ValueError, and writes nothing, if one would replace a file that a plan did not
        write, that has changed since, or that is an input.
        """
        owned = plan_folder(Path(folder), self._inputs)
        owned.require_free(self._file_names)
        try:
            with ONE_AT_A_TIME:
                owned.replace_all(self._write_into)
        except OSError as error:
            raise SkyhaulError(
                f"Cannot write the plan in {folder}: {error.strerror or error}. Any plan that was"
                " there is as it was."
            ) from error
        return list(self._file_names)

    def replan(
        self,
        sites: SiteSource | None = None,
        settings: Mapping[str, Any] | None = None,
        *,
        lost: Iterable[str] = (),
        blocked: Iterable[tuple[str, str]] = (),
        edits: Mapping[str, Mapping[str, Any]] | None = None,
        cores: int | None = None,
    ) -> "Plan":
        """Plan again with the same hubs: serve the most, and then re-aim the fewest dishes.

        `lost` names hubs that are gone, and `blocked` links that may never be used again, each as
        (site, hub). `sites` replaces the sites, which are matched by id, and `edits` gives single
        sites a new height_m, demand_mbps, priority or gateway. `settings` lie over this plan's.
        Hubs are added only if they give hubs.count or hubs.target_share. Raises ValueError for
        bad input.

        >>> plan.replan(lost=["h3"], blocked=[("p017", "h2")], settings={"hubs.count": 9}).changes
        """
        with scratch_folder() as scratch:
            given = _given(sites, settings, scratch)
            news = News.of(lost, blocked, edits or {}, given)
            return finished(Work.following(self._record, news, scratch, scratch / "plan"), cores)

    def explain(self, site: str, *, cores: int | None = None) -> str:
        """Why this site has its hub, or has none, and which changes were found to serve it.

        Raises ValueError if the plan has no such site.

        >>> print(plan.explain("p017"))
        """
        from skyhaul.api.explaining import explanation  # few plans are asked

        return explanation(self._record, str(site).strip(), cores)


def plan(
    sites: SiteSource, settings: Mapping[str, Any] | None = None, *, cores: int | None = None
) -> Plan:
    """Place hubs for a list of sites, associate them, and see under which conditions that holds.

    `sites` is a file's path, or a DataFrame with the columns that a file would have. `settings`
    are a study's, nested or dotted. `cores` changes no result, and is all of them by default.
    Raises ValueError for bad input, naming the key, file or row.

    >>> plan("sites.csv", {"preset": "drone_28ghz", "hubs.count": 8}).served_share
    """
    if sites is None:
        raise SkyhaulError("sites should be a path or a DataFrame, not None.")
    with scratch_folder() as scratch:
        return finished(Work.afresh(_given(sites, settings, scratch), scratch / "plan"), cores)


def open_plan(folder: str | os.PathLike[str]) -> Plan:
    """The plan that any release wrote in this folder. Raises ValueError if there is none.

    >>> open_plan("plan").links
    """
    folder = Path(folder).expanduser().absolute()
    files, tables, record = read_files(folder), read_tables(folder), read_record(folder)
    if not record.lacks:  # a copy of an earlier release's plan would not have its hidden folder
        files.setdefault(RECORD, record.to_json().encode())
    text = decode(files["plan.txt"])
    share = tables.summary.served_share.fillna(1).iloc[0]
    inputs = [folder / name for name in files]
    return Plan(*tables, float(share), text, record, list(files), partial(_copy, files), inputs)


def read_record(folder: Path) -> Record:
    if (folder / RECORD).is_file():
        return Record.read(folder / RECORD)
    text = decode(read_files(folder)["plan.txt"])
    return pieced_together(folder, read_tables(folder), text)


def finished(work: Work, cores: int | None) -> Plan:
    made = work.finish(cores)
    return Plan(
        *Tables._make(table.copy() for table in made.tables),
        served_share=made.served_share,
        _text=made.text,
        _record=made.record,
        _file_names=work.file_names,
        _write_into=partial(write_files, made, names=work.file_names),
        _inputs=work.inputs,
    )


def plan_folder(folder: Path, inputs: list[Path]) -> OwnedFiles:
    hidden = folder.expanduser() / ".skyhaul"
    require_writable(hidden, "--out")
    return OwnedFiles(hidden.parent, hidden / "written", [*filter(Path.exists, inputs)])


def _given(sites: SiteSource | None, settings: Mapping[str, Any] | None, scratch: Path) -> Document:
    if not isinstance(settings, Mapping | None):
        raise SkyhaulError(
            "settings should be a dict, such as {'hubs.count': 8}. Read a file of settings with"
            " yaml.safe_load."
        )
    given = nested(settings or {})
    hubs = given.get("hubs")
    for key in HubFiles._fields:
        if isinstance(hubs, dict) and isinstance(hubs.get(key), pd.DataFrame):
            hubs[key] = _written(hubs[key], scratch / f"DataFrame of hubs.{key}")
    return given if sites is None else merge(given, {"sites": {"file": _as_file(sites, scratch)}})


def _as_file(sites: SiteSource, scratch: Path) -> str:
    if isinstance(sites, str | os.PathLike):
        return os.fspath(sites)
    if not isinstance(sites, pd.DataFrame):
        raise SkyhaulError(f"sites should be a path or a DataFrame, not a {type(sites).__name__}.")
    return _written(sites, scratch / "DataFrame")


def _written(table: pd.DataFrame, path: Path) -> str:
    """A table goes through the reader of files, so that the two are understood alike."""
    table = table.reset_index(drop=table.index.name in (None, *table.columns))
    path.write_bytes(to_csv(table).encode())
    return str(path)


def _copy(files: dict[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).write_bytes(content)
