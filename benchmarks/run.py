"""Every benchmark that needs no other files, each in a process of its own. Use a quiet machine."""

import subprocess
import sys
from pathlib import Path

NAMES = ["solvers", "hard", "study", "workflow", "growth", "channel", "sight", "zones"]
NAMES += ["placement", "job"]

if __name__ == "__main__":
    for name in NAMES:
        print(f"\n## {name}\n", flush=True)
        subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=True)
