"""A working directory in which real Snakemake runs."""

import os
import re
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import xarray as xr
import yaml

CLONE = Path(__file__).parents[1]
QUICK_FIGURES = {"formats": ["png"], "dpi": 30}
# Tools that Snakemake starts, such as Slurm's jobs, find the same environment.
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}


@dataclass
class Project:
    folder: Path
    clone: Path = CLONE

    def configure(self, **studies):
        document = {"defaults": {"figures": QUICK_FIGURES}, "studies": studies}
        (self.folder / "config.yaml").write_text(yaml.safe_dump(document))

    def command(self, *flags):
        snakefile = self.clone / "Snakefile"
        return [sys.executable, "-m", "snakemake", "-s", str(snakefile), *flags, "--cores", "2"]

    def attempt(self, *flags):
        return execute(self.command(*flags), self.folder)

    def run(self, *flags):
        """Count the jobs that ran, by names such as "a: channel" and "a: dm2s".

        A study's figures count as one, which `made` lists.
        """
        done = self.attempt(*flags)
        assert done.returncode == 0, done.stdout
        logs = sorted(self.folder.glob(".snakemake/log/*.snakemake.log"))
        account = done.stdout if "-n" in flags else logs[-1].read_text()
        self.made = sorted(re.findall(r"^ +output: results/([^,\n]+)", account, re.M))
        stage = r"([^/]+)/(?:association/)?([a-z0-9_]+)"
        counts = Counter(": ".join(re.match(stage, path).groups()) for path in self.made)
        return Counter({name: 1 if "figures" in name else n for name, n in counts.items()})

    def numbers(self, study):
        """Every metric that is not a time."""
        metrics = xr.load_dataset(self.folder / "results" / study / "metrics.nc")
        return metrics.drop_vars("solve_time_s")


def execute(command, folder):
    """Run to the end, with both streams in `stdout`."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.run(command, cwd=folder, env=ENVIRONMENT, check=False, **streams)


def skyhaul(*arguments):
    return [sys.executable, "-m", "skyhaul", *map(str, arguments)]
