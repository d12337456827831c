"""The planning stage: one trial and its first solver, as files for a planner."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from skyhaul import store
from skyhaul.config.settings import USUAL_HEIGHT_M, Settings
from skyhaul.errors import counted
from skyhaul.files.atomic import write_text
from skyhaul.files.text import to_csv
from skyhaul.metrics.network import Network, first_trial, network_of, shares_tried
from skyhaul.metrics.points import StoredPoint
from skyhaul.metrics.summary import summarise
from skyhaul.metrics.sweep import as_typed
from skyhaul.planning import tables
from skyhaul.planning.geojson import to_geojson
from skyhaul.planning.kml import to_kml
from skyhaul.planning.names import file_names
from skyhaul.planning.page import to_html
from skyhaul.planning.plan import Plan
from skyhaul.planning.rounding import rounded
from skyhaul.planning.verdict import repeats_notes, verdict_on
from skyhaul.positions.inputs import hub_sources, read_hub_files, read_site_file
from skyhaul.positions.read import Positions

_TEXTS: dict[str, Callable[[Plan], str]] = {
    "plan.txt": lambda plan: plan.text,
    "plan.html": to_html,
    "plan.geojson": to_geojson,
    "plan.kml": to_kml,
    "sites.csv": lambda plan: to_csv(plan.sites),
    "hubs.csv": lambda plan: to_csv(plan.hubs),
    "summary.csv": lambda plan: to_csv(plan.summary),
    "holds.csv": lambda plan: to_csv(plan.holds),
}


def load_plan(point: StoredPoint, metrics_path: Path, notes: Sequence[str] = ()) -> Plan:
    """Read all that the plan's files need. `notes` are shown with those of the stages."""
    settings, first_solver = point.settings, next(iter(point.associations.values()))
    deployment, channel, solved = map(
        first_trial, (point.deployments, point.channels, first_solver)
    )
    assert point.holds
    surface, judged = store.read(point.surface) if point.surface else None, store.read(point.holds)
    network = network_of(deployment, channel, solved, surface)
    network = tables.with_links(network, deployment, channel, settings)
    site_file = read_site_file(settings)
    hub_file = read_hub_files(hub_sources(settings.hubs), site_file, settings.channel.bands).file
    rows, drawn = _input_rows(network, site_file)
    with store.opened(metrics_path) as metrics:
        means = summarise(metrics.isel(point=[0], trial=[0]))

    sites = tables.site_table(network, rows, settings)
    hubs, mother = tables.hub_table(network, sites, settings), rounded(network.mother)
    holds = judged.to_dataframe().reset_index()
    summary = tables.summary_table(means, deployment, hubs, settings)
    if len(mother):
        summary = summary.merge(mother.drop(columns="id").add_prefix("mother_"), how="cross")

    stages = [surface, deployment, channel, solved, judged]
    left_out = _left_out({"site": site_file, "hub": hub_file})
    notes = [
        *left_out,
        *_which(point),
        *notes,
        *repeats_notes(network, len(rows)),
        *_notes_of(stages),
    ]
    verdict = verdict_on(
        network, holds, summary.iloc[0], drawn, [*_filled_in(site_file, settings)], notes, settings
    )
    tried = shares_tried(deployment)
    return Plan(sites, hubs, rounded(holds), summary, mother, verdict, settings, network, tried)


def _input_rows(network: Network, file: Positions | None) -> tuple[pd.DataFrame, int]:
    """The rows that the sites came from, and how many sites had their demand drawn."""
    if not file:
        sites = network.sites
        return sites[["id"]].assign(site=np.arange(len(sites))), len(sites)
    return file.rows, int(file.table.reindex(columns=["demand_mbps"]).demand_mbps.isna().sum())


def _filled_in(file: Positions | None, settings: Settings) -> Iterator[str]:
    if not file:
        return
    sites = file.table.reindex(columns=["demand_mbps", "height_m"])
    if settings.surface.files and (count := int(sites.height_m.isna().sum())):
        height_m = USUAL_HEIGHT_M if settings.sites.height_m is None else settings.sites.height_m
        yield (
            f"The antenna is {height_m:g} m up (sites.height_m) at"
            f" {counted(count, 'site')} with no height read; sites.columns.height_m names a column."
        )
    blank = file.rows.reindex(columns=["demand_mbps"]).demand_mbps.isna().to_numpy()
    if count := int((blank & sites.demand_mbps.notna().to_numpy()[file.rows.site]).sum()):
        yield f"A blank demand is 0 in {counted(count, 'row')}, merged with rows that have one."


def _which(point: StoredPoint) -> Iterator[str]:
    if point.swept or point.settings.trials > 1:
        values = "".join(f", with {key} {as_typed(value)}" for key, value in point.swept.items())
        yield f"This is the study's first trial{values}."


def _left_out(files: dict[str, Positions | None]) -> Iterator[str]:
    for kind, file in files.items():
        if file and file.left_out:
            yield (
                f"The plan leaves out {file.left_out} of the {kind} file. `skyhaul sites` says why."
            )


def _notes_of(stages: Iterable[xr.Dataset | None]) -> list[str]:
    texts = [stage.attrs.get("notes", "") for stage in stages if stage is not None]
    return [note for text in texts for note in text.split("\n") if note]


def write_files(plan: Plan, folder: Path, names: Sequence[str] | None = None) -> None:
    """Write the files of `file_names`, or only those in `names`, into an empty folder."""
    names = file_names(plan.settings, "latitude" in plan.sites) if names is None else names
    for name in names:
        if name in _TEXTS:
            write_text(folder / name, _TEXTS[name](plan))
    if pictures := [folder / name for name in names if name not in _TEXTS]:
        from skyhaul.planning.pictures import draw  # matplotlib is slow to import

        draw(plan, pictures)
