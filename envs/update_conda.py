"""Rewrite skyhaul.yaml from the pins in requirements.txt. A test fails when the two differ."""

import re
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

FOLDER = Path(__file__).parent
PYTHON = "3.11"
HEAD = f"""\
# For `--sdm conda`, or on its own: conda env create -f envs/skyhaul.yaml
# Snakemake copies this file elsewhere, so it cannot point to requirements.txt.
name: skyhaul
channels:
  - conda-forge
dependencies:
  - python={PYTHON}
  - pip
  - pip:
"""


def text() -> str:
    project = tomllib.loads((FOLDER.parent / "pyproject.toml").read_text(encoding="utf-8"))
    needed = {each.name: each for each in map(Requirement, project["project"]["dependencies"])}
    pins = map(Requirement, (FOLDER / "requirements.txt").read_text().splitlines())
    python = {"python_full_version": f"{PYTHON}.0"}
    return HEAD + "".join(
        f"      - {re.split('[<>=]', str(needed[pin.name]))[0]}{pin.specifier}\n"
        for pin in pins
        if pin.name in needed and (not pin.marker or pin.marker.evaluate(python))
    )


if __name__ == "__main__":
    (FOLDER / "skyhaul.yaml").write_text(text())
