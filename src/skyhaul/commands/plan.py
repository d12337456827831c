"""`skyhaul plan`: `skyhaul.plan` with a cache, which lies hidden in the plan's folder."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from skyhaul.api.planning import finish, inputs_of, plan_folder, plan_settings
from skyhaul.config.documents import assign, read_settings
from skyhaul.errors import SkyhaulError
from skyhaul.files.locks import taking_turns
from skyhaul.pipeline import direct


def plan(
    file: str, out: Path, settings_file: Path | None, assignments: Sequence[str], cores: int | None
) -> None:
    settings = plan_settings(file, assign(read_settings(settings_file), assignments))
    cache = (out := out.expanduser()) / ".skyhaul" / "cache"
    graph = direct.plan_graph(settings, cache)
    names = [job.output.name for job in graph.jobs.values() if job.stage == "plan"]
    plan_folder(out, inputs_of(graph)).require_free(names)
    print(*graph.notes, sep="\n", file=sys.stderr)
    with _alone_in(out):
        direct.prune(cache, graph)
        made = finish(graph, cores)
        made.write(out)
    print(f"\n{made}In {out}: {', '.join(names)}")


@contextmanager
def _alone_in(out: Path) -> Iterator[None]:
    """By a lock that a killed plan cannot leave behind."""
    (out / ".skyhaul").mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        try:
            held.enter_context(taking_turns(out / ".skyhaul" / "lock", wait=False))
        except BlockingIOError:
            raise SkyhaulError(f"Another plan is being made in {out}.") from None
        yield
