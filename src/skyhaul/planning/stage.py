"""The planning stage: one trial and its first solver, as files for a planner."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from skyhaul import store
from skyhaul.files import write_text
from skyhaul.metrics.network import first_network, shares_tried
from skyhaul.metrics.points import StoredPoint
from skyhaul.metrics.summary import summarise
from skyhaul.planning.geojson import to_geojson
from skyhaul.planning.plan import Plan
from skyhaul.planning.tables import Tables, plan_tables
from skyhaul.planning.verdict import headline, verdict
from skyhaul.text import to_csv


def load_plan(point: StoredPoint, metrics_path: Path, notes: Sequence[str] = ()) -> Plan:
    """Read all that the plan's files need. `notes` are shown with those of the stages."""
    settings = point.settings
    network = first_network(point, next(iter(point.associations)))
    with store.opened(metrics_path) as metrics:
        summary = summarise(metrics.isel(point=[0], trial=[0]))
    summary = summary.filter(regex="^(?!.*_ci_)").assign(backhaul_needed_mbps=summary.sum_rate_mbps)
    text = verdict(network, settings, summary.proven_optimal.iloc[0] == 1)
    text += "".join(f"{note}\n" for note in notes)
    holds = pd.DataFrame(columns=["condition"])
    if point.holds:
        holds = store.read(point.holds).to_dataframe().reset_index()
    share = summary.served_share.item()
    tables, tried = plan_tables(point, network), shares_tried(point)
    return Plan(*tables, holds, summary, share, text, settings, network, tried)


def write_files(plan: Plan, folder: Path) -> None:
    """Write the files of `names.file_names` into an empty folder."""
    from skyhaul.figures.hubs import sizing_figure
    from skyhaul.figures.maps import plan_map
    from skyhaul.figures.style import save, styled

    write_text(folder / "plan.txt", plan.text)
    for name in ("sites", "hubs", "summary", "holds"):
        write_text(folder / f"{name}.csv", to_csv(getattr(plan, name)))
    if plan.geographic:
        write_text(folder / "plan.geojson", to_geojson(Tables(plan.sites, plan.hubs)))
    figures, network = plan.settings.figures, plan.network
    look = figures.model_copy(update={"formats": {"png", *figures.formats}})
    with styled(look):
        save(plan_map(network, headline(network)), folder / "map", look)
        if target := plan.settings.hubs.target_share:
            save(sizing_figure(plan.tried, target, len(network.hubs)), folder / "sizing", look)


def write_plan(metrics_path: Path, point: StoredPoint, folder: Path) -> None:
    write_files(load_plan(point, metrics_path), folder)
