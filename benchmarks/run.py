"""Every benchmark that needs no other files, each in a process of its own. Use a quiet machine."""

import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    for name in ("solvers", "hard", "study", "workflow", "growth", "channel", "sight", "placement"):
        print(f"\n## {name}\n", flush=True)
        subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=True)
