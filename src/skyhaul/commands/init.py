"""`skyhaul init`: a working directory with the shipped config."""

from pathlib import Path

from skyhaul.commands.launcher import workflow_root
from skyhaul.errors import SkyhaulError
from skyhaul.files import require_writable, write_text

_FOLDERS = {"workflow/data": "data", "workflow/profiles": "profiles", "examples": "examples"}


def init(folder: Path) -> None:
    root = workflow_root()
    sources = {folder / "config.yaml": root / "config.yaml"}
    for ours, theirs in _FOLDERS.items():
        for path in sorted((root / ours).rglob("*.*")):
            if path.suffix != ".pyc":
                sources[folder / theirs / path.relative_to(root / ours)] = path
    texts = {target: _relocated(source) for target, source in sources.items()}
    for target, text in texts.items():
        if target.exists() and target.read_bytes() != text.encode():
            raise SkyhaulError(f"{target} exists, so nothing was written. Choose another folder.")
    require_writable(folder, "init")
    for target, text in texts.items():
        write_text(target, text)
    print(f"Wrote config.yaml, data/, examples/ and profiles/ in {folder.absolute()}.")
    print("Next, in that folder: skyhaul run --cores 2")


def _relocated(source: Path) -> str:
    text = source.read_text(encoding="utf-8")
    for ours, theirs in _FOLDERS.items():
        text = text.replace(f"{ours}/", f"{theirs}/")
    return text
