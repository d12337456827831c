"""A folder in which skyhaul replaces only what it wrote itself, and has not changed since."""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from skyhaul.errors import SkyhaulError
from skyhaul.files.atomic import atomically
from skyhaul.files.digests import digest


@dataclass(frozen=True)
class OwnedFiles:
    folder: Path
    record: Path  # a line for each file written: its name and its digest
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

    def add(self, sources: Iterable[Path]) -> None:
        """Copy files in: all of them, or none if one would replace a file of the user's."""
        contents = {path.name: path.read_bytes() for path in sources}
        self.require_free(contents)
        self.record.parent.mkdir(parents=True, exist_ok=True)
        with self.record.open("a") as record:  # first, so that a crash disowns nothing
            record.writelines(f"{name} {digest(data)}\n" for name, data in contents.items())
        for name, data in contents.items():
            with atomically(self.folder / name) as scratch:
                scratch.write_bytes(data)

    def remove_all_but(self, names: Collection[str]) -> None:
        """Of its own files. The record forgets those that are gone. Nothing may be adding."""
        ours = [path for path in self.folder.glob("*") if self._is_ours(path)]
        for path in ours:
            if path.name not in names and not self._is_input(path):
                path.unlink()
        with atomically(self.record) as scratch:
            scratch.write_text("".join(f"{_line(path)}\n" for path in ours if path.exists()))

    def _is_input(self, path: Path) -> bool:
        return path.exists() and any(map(path.samefile, self.inputs))

    def _is_ours(self, path: Path) -> bool:
        lines = self.record.read_text().splitlines() if self.record.exists() else []
        named = any(line.startswith(f"{path.name} ") for line in lines)
        return named and path.is_file() and not path.is_symlink() and _line(path) in lines


def _line(path: Path) -> str:
    return f"{path.name} {digest(path.read_bytes())}"
