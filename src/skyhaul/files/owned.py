"""A folder in which skyhaul replaces only what it wrote itself, and has not changed since."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from skyhaul.errors import SkyhaulError
from skyhaul.files.atomic import atomically, write_text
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
        self._claim(f"{name} {digest(data)}" for name, data in contents.items())
        for name, data in contents.items():
            with atomically(self.folder / name) as scratch:
                scratch.write_bytes(data)

    def replace_all(self, write: Callable[[Path], None]) -> None:
        """Replace its own files by those that `write` puts in an empty folder: all, or none.

        They are written beside the record, which must be on the folder's disk. Only renames
        follow, and those need no room.
        """
        self.record.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix="unfinished-", dir=self.record.parent) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            new.mkdir()
            old.mkdir()
            write(new)
            coming = sorted(new.iterdir())
            self.require_free(path.name for path in coming)
            self._claim(map(_line, coming))
            going = [path for path in self._ours() if not self._is_input(path)]
            # The old files all leave first, so that even a killed run never mixes the two sets.
            _rename_all(
                [(path, old / path.name) for path in going]
                + [(path, self.folder / path.name) for path in coming]
            )
        with suppress(OSError):  # a record that lists too much does no harm
            self._forget_the_gone()

    def remove_all_but(self, names: Collection[str]) -> None:
        """Of its own files. The record forgets those that are gone. Nothing may be adding."""
        for path in self._ours():
            if path.name not in names and not self._is_input(path):
                path.unlink()
        self._forget_the_gone()

    def _claim(self, lines: Iterable[str]) -> None:
        """This comes before the files themselves, so that a crash disowns nothing."""
        self.record.parent.mkdir(parents=True, exist_ok=True)
        with self.record.open("a") as record:
            record.write("\n")  # a full disk may have cut the last line short
            record.writelines(f"{line}\n" for line in lines)

    def _forget_the_gone(self) -> None:
        write_text(self.record, "".join(f"{_line(path)}\n" for path in self._ours()))

    def _ours(self) -> list[Path]:
        return [path for path in self.folder.glob("*") if self._is_ours(path)]

    def _is_input(self, path: Path) -> bool:
        return path.exists() and any(map(path.samefile, self.inputs))

    def _is_ours(self, path: Path) -> bool:
        lines = self.record.read_text().splitlines() if self.record.exists() else []
        named = any(line.startswith(f"{path.name} ") for line in lines)
        return named and path.is_file() and not path.is_symlink() and _line(path) in lines


def _rename_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """If one fails, or the user interrupts, those that were made are undone."""
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            source.rename(target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                target.rename(source)
        raise


def _line(path: Path) -> str:
    return f"{path.name} {digest(path.read_bytes())}"
