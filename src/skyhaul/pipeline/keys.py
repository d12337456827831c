"""What a script's results rest on besides its settings: code, data and packages."""

from pathlib import Path

from skyhaul.config.plugins import SOLVERS, own_file
from skyhaul.errors import SkyhaulError
from skyhaul.files.digests import digest, fingerprint
from skyhaul.runtime import sources

_TEMPLATES = (".html", ".js")  # what a module may keep beside it, under its own name


def sources_of(
    software: str, script: Path, plugins: tuple[str, ...], data: tuple[Path, ...]
) -> tuple[dict[str, str], str]:
    """The fingerprint of each file, and a digest of them all that does not depend on their paths.

    `plugins` is the code that the script loads by name, and `data` what it reads. `software`
    stands for the installed packages, where the jobs run in another environment.
    """
    code = sources.closure([script, *map(_home, plugins)])
    own = sources.closure(file for file in map(own_file, plugins) if file)
    if any(b"skyhaul" in path.read_bytes() for path in own):  # it may call any solver by name
        public = ["skyhaul.api.links", "skyhaul.api.solving", *SOLVERS.values()]
        code |= sources.closure(map(_home, public))
    packages = software or sources.packages(code)
    code |= {*filter(Path.is_file, (path.with_suffix(end) for path in code for end in _TEMPLATES))}
    files = {str(path): fingerprint(path) for path in (*code, *data)}
    contents = [sorted(files[str(path)] for path in code), [files[str(path)] for path in data]]
    return files, digest(repr([contents, packages]).encode())


def _home(reference: str) -> Path:
    file = own_file(reference) or sources.module_file(reference.partition(":")[0])
    if file is None or not file.is_file():
        raise SkyhaulError(f"there is no file {file}, for '{reference}'.")
    return file
