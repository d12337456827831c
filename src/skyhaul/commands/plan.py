"""`skyhaul plan`: `skyhaul.plan` with a cache, which lies hidden in the plan's folder."""

import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from skyhaul.api.making import Work, scratch_folder
from skyhaul.api.planning import finished, plan_folder, read_record
from skyhaul.config.documents import Document, assign, merge, read_settings
from skyhaul.errors import SkyhaulError
from skyhaul.files.locks import taking_turns
from skyhaul.pipeline import direct
from skyhaul.planning.again.news import News


def plan(arguments: Namespace) -> None:
    out = arguments.out.expanduser()
    cache = out / ".skyhaul" / "cache"
    with scratch_folder() as scratch:
        work = _work(arguments, scratch, cache)
        plan_folder(out, work.inputs).require_free(work.file_names)
        for note in work.reading_notes:
            print(note, file=sys.stderr)
        with _alone_in(out):
            direct.prune(cache, work.graph)
            made = finished(work, arguments.cores)
            made.write(out)
    print(f"\n{made}\nIn {out}: {', '.join(work.file_names)}")


def _work(arguments: Namespace, scratch: Path, cache: Path) -> Work:
    given = assign(read_settings(arguments.settings), arguments.set)
    if arguments.file is not None:
        given = merge(given, {"sites": {"file": arguments.file}})
    if arguments.old:
        old, out = arguments.old.expanduser(), arguments.out.expanduser()
        earlier = read_record(old)
        if out.exists() and out.samefile(old):
            raise SkyhaulError(
                f"--out may not be the folder of --from, {old}: the crews still work from that"
                " plan. Name a new folder."
            )
        news = News.of(arguments.lost, arguments.blocked, _edits(arguments.site), given)
        return Work.following(earlier, news, scratch, cache)
    if arguments.lost or arguments.blocked or arguments.site:
        raise SkyhaulError(
            "--lost, --blocked and --site change an earlier plan. Name it with --from."
        )
    if arguments.file is None:
        raise SkyhaulError("Name a FILE of sites, or an earlier plan with --from.")
    return Work.afresh(given, cache)


def _edits(pairs: Sequence[tuple[str, str]]) -> Document:
    """By site, then by column."""
    edits: Document = {}
    for site, assignment in pairs:
        if "=" not in assignment:
            raise SkyhaulError(f"--site {site}: expected COLUMN=VALUE, such as height_m=9.")
        edits[site] = assign(edits.get(site, {}), [assignment], "--site")
    return edits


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
