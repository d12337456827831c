"""Starting Snakemake on the workflow that came with the package."""

import json
import os
import subprocess
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from skyhaul.pipeline import CONFIG_VARIABLE


def workflow_root() -> Path:
    """The folder of the Snakefile: inside an installed package, or at the top of a clone."""
    package = Path(__file__).parents[1]
    return package / "_workflow" if (package / "_workflow").is_dir() else package.parents[1]


def snakemake(flags: Sequence[str]) -> list[str]:
    # -P keeps the user's own files from shadowing modules.
    snakefile = str(workflow_root() / "Snakefile")
    return [sys.executable, "-P", "-m", "snakemake", "--snakefile", snakefile, *flags]


def run(flags: Sequence[str]) -> NoReturn:
    """Become Snakemake, so that signals and the exit status are its own."""
    os.execv(sys.executable, snakemake(_without_config_files(flags)))


def resume(flags: Sequence[str]) -> NoReturn:
    """A killed run leaves its lock behind, and marks the files that it had begun."""
    flags = _without_config_files(flags)
    unlocked = subprocess.run(snakemake(["--unlock", *flags]), capture_output=True, check=False)
    if unlocked.returncode:
        sys.exit(unlocked.stderr.decode(errors="replace"))
    run(["--rerun-incomplete", *flags])


def _without_config_files(flags: Sequence[str]) -> list[str]:
    """Hand these to the workflow directly: Snakemake reads only UTF-8, and names no faulty line."""
    parser = ArgumentParser(prog="skyhaul run", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", type=os.path.abspath)
    own, others = parser.parse_known_args(flags)
    if own.configfile:
        os.environ[CONFIG_VARIABLE] = json.dumps(own.configfile)
    return others
