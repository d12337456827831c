"""Audit a plan's folder against the original files and plain formulas, with none of skyhaul's code.

It checks that each link is clear and each hub may hover where it is; links.csv, column by column;
and the limits, bands, feeders and priorities. The exit status is 1 on any fault.

The settings and the surface's files are those in the folder's plan.json, under any that are given
here. The files are trusted, and must declare their coordinate system and hold metres.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import pyogrio
import yaml
from auditing import association_checks, geometry_checks, link_checks, radio, survey_checks
from auditing.findings import Finding, not_checked
from auditing.network import Network
from auditing.plan import Plan, Settings
from auditing.world import World

_RASTERS = (".tif", ".tiff", ".asc", ".hgt")


def audit(
    folder: Path, changes: Settings | None = None, survey_draws: int = 0, budgets: bool = True
) -> list[str]:
    """Print what was found, and return the faults."""
    plan = Plan.read(folder, changes or {})
    network = Network(plan, _world(plan))
    print(f"| {len(plan.links):,} links to {len(plan.hubs):,} hubs | Found |\n|---|--:|")
    faults = []
    for finding in _findings(network, survey_draws, budgets):
        print(finding, flush=True)
        faults += [f"{finding.what}: {name}" for name in finding.faults]
    return faults


def _findings(network: Network, survey_draws: int, budgets: bool) -> Iterator[Finding]:
    plan = network.plan
    if network.world:
        yield from geometry_checks.of_links(network)
        yield from geometry_checks.of_hubs(network)
    yield from geometry_checks.of_zones(network)
    if "sinr_db" not in plan.links:
        yield not_checked("The radio and the limits", "there is no links.csv")
        return
    yield from link_checks.of_rates(network)
    if "availability" in plan.links:
        yield from link_checks.of_availability(network)
    yield from association_checks.of_limits(network)
    yield from association_checks.of_bands(network)
    if plan.is_gateway.any():
        yield from association_checks.of_feeders(network)

    if reason := radio.why_no_budget(plan.settings) if budgets else "that was not asked for":
        yield not_checked("The links' budgets, the choice of gateways, and priorities", reason)
    else:
        yield from link_checks.of_budgets(network)
        if plan.is_gateway.any():
            yield from association_checks.of_gateways(network)
        if "priority" in plan.sites:
            yield from association_checks.of_priorities(network)
    if survey_draws and network.world:
        yield from survey_checks.of_survey(network, survey_draws, reassociate=not reason)


def _world(plan: Plan) -> World | None:
    terrain, buildings = plan.listed("surface.terrain"), plan.listed("surface.buildings")
    if not (terrain or buildings):
        return None
    if "latitude" not in plan.sites or len(buildings) > 1:
        sys.exit("A surface is audited only for sites in degrees, and for one file of buildings.")
    if not buildings:
        return World(terrain)
    is_raster = Path(buildings[0]).suffix.lower() in _RASTERS
    column = None if is_raster else plan.settings.get("surface.height_column") or "height"
    if column and column not in pyogrio.read_info(buildings[0])["fields"]:
        sys.exit(f"{buildings[0]} has no column '{column}'. Name its heights with --height-column.")
    return World(terrain, buildings[0], column)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--terrain", dest="surface.terrain", nargs="+", metavar="TILE")
    parser.add_argument("--buildings", dest="surface.buildings", metavar="FILE")
    parser.add_argument("--height-column", dest="surface.height_column", metavar="NAME")
    parser.add_argument("--no-fly", dest="surface.no_fly", nargs="+", metavar="FILE")
    parser.add_argument("--carrier-ghz", dest="channel.carrier_ghz", type=float, metavar="GHZ")
    parser.add_argument("--clearance-m", dest="surface.clearance_m", type=float, metavar="M")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--survey", type=int, default=0, metavar="DRAWS", help="audit `survey` too")
    parser.add_argument(
        "--no-budgets", action="store_true", help="leave out what traces every site to every hub"
    )
    given = parser.parse_args()
    changes = {key: value for key, value in vars(given).items() if "." in key and value is not None}
    for key, _, value in (each.partition("=") for each in given.set):
        changes[key] = yaml.safe_load(value)
    if not (given.plan / "plan.json").exists() and "preset" not in changes:
        changes.setdefault("channel.carrier_ghz", 28)  # an earlier release's folder does not say
    sys.exit(1 if audit(given.plan, changes, given.survey, not given.no_budgets) else 0)


if __name__ == "__main__":
    main()
