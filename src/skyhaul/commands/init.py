"""`skyhaul init`: a working directory with the shipped config."""

from pathlib import Path

from skyhaul.errors import SkyhaulError
from skyhaul.files.atomic import atomically, require_writable
from skyhaul.runtime.machine import WORKFLOW

_FOLDERS = {"workflow/data": "data", "workflow/profiles": "profiles", "examples": "examples"}


def init(folder: Path) -> None:
    sources = {folder / "config.yaml": WORKFLOW / "config.yaml"}
    for ours, theirs in _FOLDERS.items():
        for path in sorted((WORKFLOW / ours).rglob("*.*")):
            if path.suffix != ".pyc":
                sources[folder / theirs / path.relative_to(WORKFLOW / ours)] = path
    contents = {target: _relocated(source) for target, source in sources.items()}
    for target, content in contents.items():
        if target.exists() and target.read_bytes() != content:
            raise SkyhaulError(f"{target} exists, so nothing was written. Choose another folder.")
    require_writable(folder, "init")
    for target, content in contents.items():
        with atomically(target) as scratch:
            scratch.write_bytes(content)
    print(f"Wrote config.yaml, data/, examples/ and profiles/ in {folder.absolute()}.")
    print("Next, in that folder: skyhaul run --cores 2")


def _relocated(source: Path) -> bytes:
    content = source.read_bytes()
    if source.suffix in (".yaml", ".md"):
        for ours, theirs in _FOLDERS.items():
            content = content.replace(f"{ours}/".encode(), f"{theirs}/".encode())
    return content
