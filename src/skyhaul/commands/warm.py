"""Starting scripts from a process that has done their imports, which cost seconds for each job.

A job's command is this file, which asks that process to fork, and waits for the exit status. It
imports next to nothing, and runs the script itself where there is no such process.
"""

import json
import os
import socket
import sys


def start() -> list[str]:
    """Start the process that forks, until this one ends. Return a stand-in for `python`."""
    import atexit
    import subprocess
    import tempfile

    folder = tempfile.TemporaryDirectory(prefix="skyhaul-")  # only its owner can enter it
    address = f"{folder.name}/jobs"
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address)
        except OSError:  # the path is too long, or its filesystem has no sockets
            return [sys.executable]
        listener.listen(socket.SOMAXCONN)
        command = [sys.executable, "-P", __file__, "serve", str(listener.fileno())]
        env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # threads do not survive a fork
        server = subprocess.Popen(
            command, stdin=subprocess.PIPE, env=env, pass_fds=[listener.fileno()]
        )
    atexit.register(folder.cleanup)
    atexit.register(server.communicate)
    return [sys.executable, "-PS", __file__, address]


def _ask(address: str, arguments: list[str]) -> int:
    with socket.socket(socket.AF_UNIX) as server:
        if server.connect_ex(address):
            os.execv(sys.executable, [sys.executable, *arguments])
        server.sendall(json.dumps([arguments, dict(os.environ)]).encode() + b"\n")
        return server.recv(1) != b"0"


def _serve(listener: socket.socket) -> None:
    import runpy
    import select
    import signal
    from contextlib import suppress

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    imported = set()
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as client, suppress(ValueError):  # it left before it asked
            arguments, environment = json.loads(client.makefile().readline())
            if arguments[0] not in imported:
                imported.add(arguments[0])
                with suppress(Exception):  # the job will meet it too, and report it
                    runpy.run_path(arguments[0])
                    _use_libraries()
            if os.fork() == 0:
                sys.argv = arguments
                os.environ.update(environment)
                signal.signal(signal.SIGINT, signal.default_int_handler)
                _run_script(client)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    with suppress(ChildProcessError):
        while True:
            os.wait()


def _use_libraries() -> None:
    """They put off much of their loading until their first use."""
    from skyhaul.config.settings import Settings

    Settings()
    if "numba" in sys.modules:
        from skyhaul.deployment.streams import Purpose, streams

        streams(0, Purpose.SITES, range(1))
    if "matplotlib" in sys.modules:
        from skyhaul.figures import style

        style.warm_up()


def _run_script(client: socket.socket) -> None:
    import runpy
    import threading
    import traceback

    def end_with_client() -> None:
        client.recv(1)
        os._exit(1)

    threading.Thread(target=end_with_client, daemon=True).start()
    try:
        runpy.run_path(sys.argv[0], run_name="__main__")
        sys.stdout.flush()
        client.sendall(b"0")
    except SystemExit as stop:
        print(stop, file=sys.stderr, flush=True)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


if __name__ == "__main__":
    if sys.argv[1] == "serve":
        _serve(socket.socket(fileno=int(sys.argv[2])))
        os._exit(0)  # unloading its libraries would add a second to every run
    else:
        try:
            sys.exit(_ask(sys.argv[1], sys.argv[2:]))
        except KeyboardInterrupt:
            sys.exit(130)
