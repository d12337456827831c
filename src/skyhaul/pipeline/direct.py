"""A plan's jobs, run in this process: the scripts of a study, without starting Snakemake."""

import json
import logging
import runpy
import shutil
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path

from skyhaul import store
from skyhaul.config.settings import Settings
from skyhaul.config.studies import Point
from skyhaul.errors import SkyhaulError
from skyhaul.files.atomic import write_text
from skyhaul.pipeline.ahead import compiling_ahead
from skyhaul.pipeline.graph import Graph
from skyhaul.pipeline.job import Job
from skyhaul.pipeline.leftovers import remove_leftovers
from skyhaul.pipeline.stages import script_file

_PLANS_KEPT = 4


def plan_graph(settings: Settings, cache: Path) -> Graph:
    """Faults in the input show here, before anything is written."""
    graph = Graph()
    graph.add_study(cache, [Point(swept={}, settings=settings)], figures=False)
    return graph


def make(graph: Graph, job: Job, threads: int) -> None:
    """Make the job's inputs, and theirs, unless they are in the cache."""
    with compiling_ahead() if threads > 1 else nullcontext():
        _make_inputs(graph, job, threads)
    for warning in graph.job_warnings():
        logging.getLogger("skyhaul").warning(warning)  # to standard error, unless told otherwise


def _make_inputs(graph: Graph, job: Job, threads: int) -> None:
    for earlier in (graph.jobs[path] for paths in job.inputs.values() for path in paths):
        if not (earlier.current and _is_sound(earlier.output)):
            _make_inputs(graph, earlier, threads)
            run(earlier, threads)


def run(job: Job, threads: int = 1) -> None:
    replace(job, threads=threads, remembers=True).run(
        runpy.run_path(str(script_file(job.script)))["main"]
    )


def _is_sound(path: Path) -> bool:
    try:
        with store.opened(path):
            return True
    except SkyhaulError:
        return False


def prune(cache: Path, graph: Graph) -> None:
    """Keep what this plan and the few before it used."""
    record, recent = cache / "recent.json", []
    with suppress(OSError, ValueError):  # there is none yet, or it is damaged
        recent = json.loads(record.read_bytes())
    used = [job.options.get("memory", job.name) for job in graph.jobs.values()]
    used = sorted({*used, *(job.name for job in graph.jobs.values())})
    recent = [*(plan for plan in recent if plan != used), used][-_PLANS_KEPT:]
    write_text(record, json.dumps(recent))
    kept = {name for plan in recent for name in plan}
    remove_leftovers(cache, {str(cache / name) for name in kept})
    for memory in cache.glob(".placements/*"):
        if memory.name not in kept:
            shutil.rmtree(memory)
