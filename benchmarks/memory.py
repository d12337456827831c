"""Peak memory, as the operating system reports it."""

import resource
import sys


def peak_mib(usage: resource.struct_rusage | None = None) -> float:
    """From a finished process's usage, or of this process so far."""
    peak = (usage or resource.getrusage(resource.RUSAGE_SELF)).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)  # bytes on macOS, or else KiB
