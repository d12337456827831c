import subprocess
import sys

PRELUDE = """
import ctypes, os, threading
from skyhaul.association.quiet import silenced
puts = ctypes.CDLL(None).puts
"""


def printed(script):
    command = [sys.executable, "-c", PRELUDE + script]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def test_only_what_c_prints_meanwhile_is_lost():
    script = "puts(b'before')\nwith silenced(): puts(b'stray')\nputs(b'after')"
    assert printed(script) == ["before", "after"]


def test_nothing_is_lost_while_another_thread_runs():
    thread = "threading.Thread(target=threading.Event().wait, daemon=True).start()\n"
    assert printed(thread + "with silenced(): puts(b'kept')") == ["kept"]


def test_standard_output_may_be_closed():
    script = "out = os.dup(1); os.close(1)\nwith silenced(): os.write(out, b'ran')"
    assert printed(script) == ["ran"]
