"""The planning stage: one trial and its first solver, as files for a planner."""

from pathlib import Path

from skyhaul import store
from skyhaul.figures.hubs import sizing_curve
from skyhaul.figures.maps import plan_map
from skyhaul.figures.style import save, styled
from skyhaul.files import write_text
from skyhaul.metrics.network import first_network
from skyhaul.metrics.points import StoredPoint
from skyhaul.metrics.summary import summarise
from skyhaul.planning.geojson import to_geojson
from skyhaul.planning.tables import plan_tables
from skyhaul.planning.verdict import headline, verdict
from skyhaul.text import to_csv


def write_plan(metrics_path: Path, point: StoredPoint, folder: Path) -> None:
    settings = point.settings
    network = first_network(point, next(iter(point.associations)))
    tables = plan_tables(point, network)
    write_text(folder / "sites.csv", to_csv(tables.sites))
    write_text(folder / "hubs.csv", to_csv(tables.hubs))
    if "latitude" in tables.sites:
        write_text(folder / "plan.geojson", to_geojson(tables))

    with store.opened(metrics_path) as metrics:
        summary = summarise(metrics.isel(point=[0], trial=[0]))
    summary = summary.filter(regex="^(?!.*_ci_)").assign(backhaul_needed_mbps=summary.sum_rate_mbps)
    write_text(folder / "summary.csv", to_csv(summary))
    write_text(folder / "plan.txt", verdict(network, settings, summary.proven_optimal.iloc[0] == 1))

    look = settings.figures.model_copy(update={"formats": {"png", *settings.figures.formats}})
    with styled(look):
        save(plan_map(network, headline(network)), folder / "map", look)
        if curve := sizing_curve(point, len(network.hubs)):
            save(curve, folder / "sizing", look)
