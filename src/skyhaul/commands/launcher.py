"""Starting Snakemake on the workflow that came with the package."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn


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
    os.execv(sys.executable, snakemake(flags))


def resume(flags: Sequence[str]) -> NoReturn:
    """A killed run leaves its lock behind, and marks the files that it had begun."""
    unlocked = subprocess.run(snakemake(["--unlock", *flags]), capture_output=True, check=False)
    if unlocked.returncode:
        sys.exit(unlocked.stderr.decode(errors="replace"))
    run(["--rerun-incomplete", *flags])
