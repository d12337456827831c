"""Starting Snakemake on the workflow that came with the package."""

import json
import os
import subprocess
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from typing import NoReturn

from skyhaul.runtime.machine import WORKFLOW

CONFIG_VARIABLE = "SKYHAUL_CONFIG"  # hands the config's files and values to the workflow


def run(flags: Sequence[str]) -> NoReturn:
    """Become Snakemake, so that signals and the exit status are its own."""
    os.execv(sys.executable, _snakemake(_without_config(flags)))


def resume(flags: Sequence[str]) -> NoReturn:
    """A killed run leaves its lock behind, and marks the files that it had begun."""
    flags = _without_config(flags)
    unlocked = subprocess.run(_snakemake(["--unlock", *flags]), capture_output=True, check=False)
    if unlocked.returncode:
        sys.exit(unlocked.stderr.decode(errors="replace"))
    run(["--rerun-incomplete", *flags])


def _snakemake(flags: Sequence[str]) -> list[str]:
    # -P keeps the user's own files from shadowing modules.
    snakefile = str(WORKFLOW / "Snakefile")
    return [sys.executable, "-P", "-m", "snakemake", "--snakefile", snakefile, *flags]


def _without_config(flags: Sequence[str]) -> list[str]:
    """Snakemake reads only UTF-8, names no faulty line, and takes no dotted key."""
    parser = ArgumentParser(prog="skyhaul run", add_help=False, allow_abbrev=False)
    parser.add_argument(
        "--configfile", "--configfiles", nargs="+", type=os.path.abspath, default=[]
    )
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    own, others = parser.parse_known_args(flags)
    if own.configfile or own.config:
        os.environ[CONFIG_VARIABLE] = json.dumps([own.configfile, own.config])
    return others
