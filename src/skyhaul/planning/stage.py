"""The planning stage: one trial, from what the stages stored to a plan in memory."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from skyhaul import store
from skyhaul.metrics.network import shares_tried
from skyhaul.metrics.points import StoredPoint
from skyhaul.metrics.sweep import as_typed
from skyhaul.planning import tables
from skyhaul.planning.changes import Changes, changes_in
from skyhaul.planning.defaults import as_given
from skyhaul.planning.links import fragile_links, links_to_build
from skyhaul.planning.plan import Plan
from skyhaul.planning.record import Origin
from skyhaul.planning.recording import record_of
from skyhaul.planning.report import assumptions, flight, holding, service, target, visits
from skyhaul.planning.report.verdict import Verdict
from skyhaul.planning.rounding import rounded
from skyhaul.planning.summary import summary_table
from skyhaul.planning.trial import PlannedTrial, notes_of
from skyhaul.positions.inputs import hub_sources, read_hub_files, read_site_file


def load_plan(
    point: StoredPoint, metrics_path: Path, warnings: Sequence[str], origin: Origin | None = None
) -> Plan:
    """`warnings` are shown with the notes of the stages. A study's plan has no `origin`."""
    settings, trial = point.settings, PlannedTrial.load(point)
    origin = origin or Origin(as_given(settings.model_dump(mode="json")))
    site_file = read_site_file(settings)
    hub_files = read_hub_files(hub_sources(settings.hubs), site_file, settings.channel.bands)
    assert point.holds
    judged = store.read(point.holds)
    holds = judged.to_dataframe().reset_index()

    exact_links = links_to_build(trial)
    network = trial.network._replace(sites=tables.with_links(trial.network.sites, exact_links))
    rows = site_file.rows if site_file else network.sites[["id"]].assign(site=network.sites.index)
    sites = tables.site_table(network.sites, rows, settings)
    hubs = tables.hub_table(trial, sites, exact_links)
    links = tables.link_table(exact_links, settings)
    summary = summary_table(point, metrics_path, trial, hubs)
    changes = changes_in(trial, sites, origin.earlier)
    record = record_of(trial, sites, hubs, site_file, hub_files.candidates, origin)

    drawn_count = len(np.unique(rows.site.to_numpy()[record.sites.drawn]))
    drawn = [*record.caveats, *assumptions.of_demands(network, drawn_count, bool(site_file))]
    assumed = assumptions.assumptions(trial, links, site_file, drawn)
    notes = [
        *origin.notes,
        *assumptions.of_left_out(site_file, hub_files),
        *_of_the_study(point),
        *warnings,
        *assumptions.of_repeats(network, len(rows)),
        *(note for note in trial.notes if not note.startswith(target.OUT_OF_REACH)),
        *notes_of(judged),
    ]
    verdict = Verdict(
        headline=service.headline(network),
        kept=holding.kept_as_aimed(holds, settings),
        paragraphs=_findings(trial, hubs, links, holds, summary.iloc[0], changes),
        main_assumption=assumptions.main_assumption(settings),
        assumptions=assumed,
        notes=[note for note in dict.fromkeys(notes) if note not in assumed],
        caption=assumptions.caption(settings, drawn),
    )
    return Plan(
        sites=sites,
        hubs=hubs,
        links=links,
        holds=rounded(holds),
        summary=summary,
        changes=changes.table if changes else None,
        lost=rounded(changes.lost if changes else network.hubs[["id", "x_m", "y_m"]].iloc[:0]),
        moved=changes.moved if changes else [],
        new_feeders=changes.new_feeders if changes else [],
        candidates=rounded(network.candidates),
        fragile=fragile_links(links),
        mother=rounded(network.mother),
        verdict=verdict,
        settings=settings,
        network=network,
        tried=shares_tried(trial.deployment),
        record=record,
    )


def _findings(
    trial: PlannedTrial,
    hubs: pd.DataFrame,
    links: pd.DataFrame,
    holds: pd.DataFrame,
    summary: pd.Series,
    changes: Changes | None,
) -> list[list[str]]:
    """A paragraph each: what has changed, who is served, what may fail, and what must fly."""
    settings, network = trial.settings, trial.network
    changed = visits.of_changes(changes, hubs) if changes else []
    return [
        [*changed, *visits.of_blocked(settings.blocked)],
        [
            *service.of_priorities(network),
            *target.of_target(trial, holds, summary.get("least_hubs", 0)),
            *service.of_unserved(network, settings),
            *service.of_dark_sites(trial),
            *service.of_bound(trial, summary.get("best_possible_share", np.nan)),
            *service.of_proof(trial, summary.gap),
            *service.advice(trial),
        ],
        [*holding.of_conditions(holds, settings), *holding.of_links(links)],
        [
            *flight.of_flight(hubs, settings),
            *flight.of_idle_hubs(network),
            *flight.of_backhaul(network, settings),
        ],
    ]


def _of_the_study(point: StoredPoint) -> Iterator[str]:
    if point.swept or point.settings.trials > 1:
        values = "".join(f", with {key} {as_typed(value)}" for key, value in point.swept.items())
        yield f"This is the study's first trial{values}."
