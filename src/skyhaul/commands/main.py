"""The arguments of `skyhaul`, and what becomes of its errors."""

import atexit
import gc
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from skyhaul.commands import launcher
from skyhaul.errors import SkyhaulError
from skyhaul.runtime.machine import WORKFLOW, refuse_windows, settle_caches
from skyhaul.version import VERSION

_PLAN_EXAMPLES = """\
examples:
  --set preset=drone_28ghz            a class of radio; also aerostat_5ghz and haps_28ghz
  --set surface.terrain=dem.tif       links clear of the terrain; also surface.buildings
  --set hubs.count=12                 this many hubs
  --set hubs.target_share=0.95        the fewest hubs that serve 95% of the demand
  --set hubs.target_under=[rain,hub_loss]   and that still do under these conditions
  --set hubs.file=hubs.csv            your own hubs
  --set hubs.altitude_m=120           the ceiling; hubs.min_altitude_m is the floor
  --set limits.backhaul_mbps=5000     a limit; null lifts one
  --set sites.columns.latitude=Nord   a header that is not recognised

the day after:
  --from plan --lost h3               the same hubs less one, with the fewest dishes re-aimed
  --from plan --blocked p017 h2       never use that link again
  --from plan --site p017 height_m=9  a taller pole; also demand_mbps, priority and gateway
"""


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:
        arguments = sys.argv[1:]
        _collect_garbage_seldom()
    arguments = list(arguments)
    try:
        if arguments and arguments[0] in ("run", "resume", "plan", "explain"):
            refuse_windows(f"`skyhaul {arguments[0]}`")
        settle_caches()
        match arguments:
            case ["run", *flags]:
                launcher.run(flags)
            case ["resume", *flags]:
                launcher.resume(flags)
            case _:
                _perform(_parser().parse_args(arguments or ["--help"]))
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (SkyhaulError, OSError) as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        print("\nInterrupted. Run the same command to go on from here.", file=sys.stderr)
        sys.exit(130)


def _collect_garbage_seldom() -> None:
    """The libraries make millions of objects that last, and each collection goes through them."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def _perform(given: Namespace) -> None:
    if given.command == "init":
        from skyhaul.commands.init import init

        init(given.folder)
    elif given.command == "snakefile":
        print(WORKFLOW / "Snakefile")
    elif given.command == "sites":
        from skyhaul.commands.sites import print_sites

        print_sites(given.file, given.settings, given.set)
    elif given.command == "explain":
        from skyhaul.api.planning import open_plan

        print(open_plan(given.plan).explain(given.site, cores=given.cores), end="")
    else:
        from skyhaul.commands.plan import plan

        plan(given)


def _parser() -> ArgumentParser:
    about = "Plan and study wireless backhaul from drones and balloons."
    parser = ArgumentParser(prog="skyhaul", description=about)
    parser.add_argument("--version", action="version", version=f"skyhaul {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, epilog: str | None = None) -> ArgumentParser:
        own = commands.add_parser(name, help=purpose, formatter_class=RawDescriptionHelpFormatter)
        own.description, own.epilog = f"{purpose[0].upper()}{purpose[1:]}.", epilog
        return own

    init = command("init", "write a commented config.yaml, and the files that it names")
    init.add_argument("folder", metavar="DIR", nargs="?", type=Path, default=Path())
    command("run", "run the studies in ./config.yaml; every flag goes to Snakemake")
    command("resume", "finish a run that was killed; give it that run's flags")
    command("snakefile", "print the Snakefile's path, for another workflow's `module`")
    sites = command("sites", "print a site file as it is understood, as CSV")
    plan = command("plan", "place hubs for a site file, and associate them", _PLAN_EXAMPLES)
    explain = command("explain", "say why a site has its hub or has none, and what would serve it")

    file = "a table, a spreadsheet or a GIS file"
    sites.add_argument("file", metavar="FILE", help=file)
    plan.add_argument("file", metavar="FILE", nargs="?", help=f"{file}; optional with --from")
    plan.add_argument("--out", metavar="DIR", type=Path, required=True, help="where to write")
    explain.add_argument("plan", metavar="PLAN", type=Path, help="a plan's folder")
    explain.add_argument("site", metavar="SITE", help="an id from its sites.csv")
    for each in (plan, explain):
        each.add_argument("--cores", "-c", metavar="N", type=_cores, help="all of them by default")
    for each in (sites, plan):
        each.add_argument("--settings", metavar="YAML", type=Path, help="what a study would hold")
        setting = "a dotted setting, such as sites.crs=EPSG:2154; it wins over --settings"
        each.add_argument("--set", metavar="KEY=VALUE", action="append", default=[], help=setting)
    _add_replanning(plan)
    return parser


def _add_replanning(plan: ArgumentParser) -> None:
    group = plan.add_argument_group("planning again")
    group.add_argument("--from", dest="old", metavar="OLD", type=Path, help="a plan to start from")
    repeatable = partial(group.add_argument, action="append", default=[])
    repeatable("--lost", metavar="HUB", help="a hub that is gone")
    repeatable("--blocked", nargs=2, metavar=("SITE", "HUB"), help="a link that was found blocked")
    repeatable("--site", nargs=2, metavar=("SITE", "COLUMN=VALUE"), help="a change to one site")


def _cores(text: str) -> int | None:
    if text != "all" and not (text.isdecimal() and int(text)):
        raise ArgumentTypeError(f"should be a number from 1, or all, not '{text}'")
    return None if text == "all" else int(text)
