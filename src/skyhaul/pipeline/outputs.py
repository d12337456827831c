"""A folder in which skyhaul replaces only what it wrote itself, and has not changed since."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from skyhaul.errors import SkyhaulError
from skyhaul.files import atomically
from skyhaul.pipeline.tasks import fingerprint


@dataclass(frozen=True)
class Outputs:
    folder: Path
    ledger: Path  # a line for each file written: its name and its fingerprint
    inputs: Sequence[Path] = ()

    def require_free(self, names: Iterable[str]) -> None:
        remedy = "Move it, or write to another folder."
        for path in (self.folder / name for name in names):
            if self._is_input(path):
                raise SkyhaulError(f"The run would overwrite its input {path}. {remedy}")
            if os.path.lexists(path) and not self._is_ours(path):
                raise SkyhaulError(
                    f"The run would overwrite {path}, which skyhaul did not write or which has"
                    f" changed since. {remedy}"
                )

    def replace_with(self, source: Path) -> list[str]:
        """Copy new files in, and remove what is left of the last. Return the new files' names."""
        contents = {name: (source / name).read_bytes() for name in visible_names(source)}
        self.require_free(contents)
        self.ledger.parent.mkdir(parents=True, exist_ok=True)
        with self.ledger.open("a") as ledger:  # first, so that a crash disowns nothing
            ledger.writelines(f"{name} {fingerprint(data)}\n" for name, data in contents.items())
        for name, data in contents.items():
            with atomically(self.folder / name) as scratch:
                scratch.write_bytes(data)
        for name in {line.split()[0] for line in self._lines()} - contents.keys():
            if self._is_ours(path := self.folder / name) and not self._is_input(path):
                path.unlink()
        return list(contents)

    def _is_input(self, path: Path) -> bool:
        return path.exists() and any(map(path.samefile, self.inputs))

    def _is_ours(self, path: Path) -> bool:
        plain = path.is_file() and not path.is_symlink()
        return plain and f"{path.name} {fingerprint(path.read_bytes())}" in self._lines()

    def _lines(self) -> list[str]:
        return self.ledger.read_text().splitlines() if self.ledger.exists() else []


def visible_names(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.glob("[!.]*"))
