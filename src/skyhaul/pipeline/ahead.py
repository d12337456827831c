"""Compiling on an idle core what a plan will need once its hubs are placed.

numba compiles on one thread, so this takes a second process. The two meet in the cache of compiled
code, where each waits for a kernel that the other has begun.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from skyhaul.files.digests import digest
from skyhaul.runtime import sources
from skyhaul.runtime.compile_cache import cache_root


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Run the second process beside the block, unless that has been done for this code."""
    code = sorted(path.read_bytes() for path in sources.closure([Path(__file__)]))
    done = cache_root() / f"ahead-{digest(b''.join(code))}"
    if done.exists() or not sys.executable:
        yield
        return
    same_modules = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command, nothing = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    # If it fails, the plan compiles for itself, and reports any error.
    with subprocess.Popen(
        command, stdin=nothing, stdout=nothing, stderr=nothing, env=same_modules
    ) as process:
        try:
            yield
        finally:
            process.kill()
    with suppress(OSError):
        done.touch()


def _compile() -> None:
    from skyhaul.association.solvers.exact import load_usual_kernels
    from skyhaul.channel.beam import main_lobe_gain
    from skyhaul.channel.sinr import Paths
    from skyhaul.config.radio import Antenna

    load_usual_kernels()
    one_link = Paths.between(np.zeros((1, 3)), np.ones((1, 3)))
    main_lobe_gain(one_link, np.ones((1, 1)), np.ones((1, 1), bool), Antenna(beamwidth_deg=5))


if __name__ == "__main__":
    _compile()
