"""What a run shows on the terminal. Snakemake's own account goes to its log, whole."""

import logging
import signal
import sys
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING

from skyhaul.pipeline.job import ERROR_MARK

if TYPE_CHECKING:
    from skyhaul.pipeline.graph import Graph

_PREAMBLE = ("Assuming unr", "Building DAG", "Using shell", "Group jobs", "Conda environments:")
_PREAMBLE_EVENTS = ("workflow_started", "resources_info", "run_info")
_MOST_ERRORS = 5


class Console(logging.Filter):
    """A filter for Snakemake's terminal, which shows progress and causes in place of the rest."""

    def __init__(self, graph: "Graph") -> None:
        self.interrupted = False
        self._graph = graph
        self._failed_logs: list[str] = []
        self._running = False
        self._quarters_shown = 0

    def filter(self, record: logging.LogRecord) -> bool:
        event, facts = getattr(record, "event", None), vars(record)
        if event == "progress":
            self._show_progress(facts["done"], facts["total"])
        elif event == "job_error":
            self._failed_logs += facts["log"][:1]
        if not self._running:
            return event not in _PREAMBLE_EVENTS and not str(record.msg).startswith(_PREAMBLE)
        explained = self.interrupted or self._failed_logs or "exit status" in str(record.msg)
        return record.levelno >= logging.WARNING and not (explained or event == "group_error")

    def start(self) -> None:
        self._running = True
        signal.signal(signal.SIGINT, self._interrupt)
        for note in self._graph.notes:
            print(note, flush=True)

    def _interrupt(self, _number: int, _frame: FrameType | None) -> None:
        self.interrupted = True
        raise KeyboardInterrupt

    def _show_progress(self, done: int, total: int) -> None:
        if sys.stderr.isatty():
            bar = f"\r[{'#' * (30 * done // total):30}] {done:,} of {total:,} jobs"
            print(bar, end="\n" if done == total else "", file=sys.stderr, flush=True)
        elif (quarters := 4 * done // total) > self._quarters_shown:
            self._quarters_shown = quarters
            print(f"{done:,} of {total:,} jobs done", file=sys.stderr, flush=True)

    def show_failure(self, log: str) -> None:
        if self.interrupted:
            print("\nInterrupted. Run the same command to go on from here.", file=sys.stderr)
            return
        log_of_cause = {_cause(Path(path)): path for path in self._failed_logs}
        if len(log_of_cause) > 1:  # jobs with no cause of their own were stopped by the others
            log_of_cause.pop("", None)
        for cause, path in list(log_of_cause.items())[:_MOST_ERRORS]:
            print(f"\nError: {cause or 'a job was stopped.'}\n  (log: {path})", file=sys.stderr)
        print(f"The whole run's log: {log}", file=sys.stderr)

    def show_results(self, log: str) -> None:
        for study, targets in self._graph.targets.items():
            jobs = [self._graph.jobs[path] for paths in targets.values() for path in paths]
            metrics, folder = jobs[0], Path(jobs[0].folder)
            made = [*dict.fromkeys(job.name.partition("/")[0] for job in jobs if job.current)]
            if made:
                table = []
                if metrics.current:
                    from skyhaul.metrics.printed import summary_lines  # a cluster job has no need

                    table = summary_lines(folder)
                    made.insert(0, "summary.csv")
                where = f"In {folder}: {', '.join(made)}"
                print(f"\n{study}", *table, *self._graph.warnings[study], where, sep="\n  ")
        print(f"\nLog: {log}", flush=True)


def _cause(log: Path) -> str:
    text = log.read_text(encoding="utf-8", errors="replace") if log.exists() else ""
    return text.rpartition(ERROR_MARK)[2].strip() if ERROR_MARK in text else ""
