"""What this machine offers: the workflow's files, a place for caches, and cores."""

import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from skyhaul.errors import SkyhaulError

_PACKAGE = Path(__file__).parents[1]

# The folder of the Snakefile: inside an installed package, or at the top of a clone.
WORKFLOW = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parents[1]


def refuse_windows(task: str) -> None:
    """For what needs locks between processes, or jobs that fork."""
    if sys.platform == "win32":
        raise SkyhaulError(
            f"{task} is not supported on Windows. Use Linux or macOS, or install skyhaul in the"
            " Windows Subsystem for Linux (WSL). `skyhaul sites`, skyhaul.solve and"
            " skyhaul.link_budget need neither."
        )


def is_writable(folder: Path) -> bool:
    """It is made if need be."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return True
    return False


def settle_caches() -> None:
    """Where the home folder is read-only, send the caches to a temporary folder.

    They are Snakemake's, matplotlib's and that of the compiled code.
    """
    home = Path(os.path.expanduser("~"))  # noqa: PTH111, as Path.home raises where there is none
    if not is_writable(Path(os.getenv("XDG_CACHE_HOME") or home / ".cache", "skyhaul")):
        os.environ["XDG_CACHE_HOME"] = _private_folder()
        os.environ.setdefault("MPLCONFIGDIR", f"{os.environ['XDG_CACHE_HOME']}/matplotlib")


def _private_folder() -> str:
    """The same one each time, unless another user could have put code in it."""
    if sys.platform == "win32":  # where each user has a temporary folder of their own
        return tempfile.gettempdir()
    folder = Path(tempfile.gettempdir(), f"skyhaul-cache-{os.getuid()}")
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        if (facts := folder.lstat()).st_uid == os.getuid() and not facts.st_mode & 0o077:
            return str(folder)
    return tempfile.mkdtemp(prefix="skyhaul-cache-")


def available_cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1
