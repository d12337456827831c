"""One reading of the Snakefile. This is the only module that looks into Snakemake's `workflow`."""

import json
import logging
import os
import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from skyhaul.commands import warm
from skyhaul.commands.console import Console
from skyhaul.commands.launcher import CONFIG_VARIABLE
from skyhaul.config.documents import Document, gather
from skyhaul.errors import SkyhaulError
from skyhaul.files.atomic import write_text
from skyhaul.pipeline.job import GROUP_SIZE
from skyhaul.pipeline.leftovers import remove_leftovers, remove_outdated
from skyhaul.pipeline.workflow import OfJob, Run
from skyhaul.runtime.machine import WORKFLOW, refuse_windows, settle_caches


@dataclass
class _Command:
    """Snakemake tracks only plain parameters, so a moved installation reruns nothing."""

    words: list[str]

    def __str__(self) -> str:
        return shlex.join(self.words)


class Session:
    def __init__(self, workflow: Any, config: Document, conda_file: Path) -> None:
        self._workflow, self.run = workflow, Run()
        self._is_module = not workflow.modifier.is_main_snakefile()
        conda = "conda" in map(str, workflow.deployment_settings.deployment_method)
        dry = workflow.output_settings.dryrun
        settle_caches()
        if workflow.is_main_process:
            self._prepare(config, conda_file if conda else None, dry)
        if conda:
            self._python = self._in_conda()
        elif dry:
            self._python = [sys.executable]
        else:
            self._python = warm.start()

    def _prepare(self, config: Document, conda_file: Path | None, dry: bool) -> None:
        workflow, remote = self._workflow, self._workflow.remote_execution_settings
        if any(Path(".snakemake", "locks").glob("*")):
            print(
                "A run holds the lock here. If it was killed, use `skyhaul resume`.",
                file=sys.stderr,
            )
        try:
            refuse_windows("Running a study")
            document = config if self._is_module else self._config()
            outlived = bool(remote and remote.immediate_submit)
            graph = self.run.prepare(document, conda_file, dry, outlived)
        except SkyhaulError as error:
            sys.exit(f"Error: {error}")
        self._graph, self._warned = graph, set[str]()
        self._warn()
        self._console, told = Console(graph), workflow.output_settings
        if not (self._is_module or dry or told.verbose or told.printshellcmds or told.quiet):
            for handler in logging.getLogger("snakemake.logging").handlers:
                if handler.name == "DefaultStreamHandler":
                    handler.addFilter(self._console)

    def _warn(self) -> None:
        """As a run starts, since one with nothing to do calls no hook, and as it ends."""
        for warning in self._graph.job_warnings():
            if warning not in self._warned:
                self._warned.add(warning)
                print(warning, file=sys.stderr, flush=True)

    def _config(self) -> Document:
        """From the files and arguments themselves, as Snakemake's reading loses what was typed."""
        files, assignments = json.loads(os.environ.pop(CONFIG_VARIABLE, "[[], []]"))
        files = [*self._workflow.overwrite_configfiles, *map(Path, files)]
        return gather(files, [*(self._workflow.config_settings.config_args or ()), *assignments])

    def _in_conda(self) -> list[str]:
        """The environment's Python, with this skyhaul and none of the packages beside it."""
        if not (link := self.run.table.with_name("skyhaul")).exists():
            link.symlink_to(Path(__file__).parents[1])
        return ["env", f"PYTHONPATH={link.parent}", "python"]

    def command(self, script: str) -> _Command:
        """It still needs its job's output, log and threads."""
        return _Command([*self._python, str(WORKFLOW / "scripts" / script), str(self.run.table)])

    def command_of(self, stage: str) -> OfJob:
        """For a stage whose jobs have different scripts."""
        return lambda wildcards: self.command(f"{self.run.job(stage, wildcards).script}.py")

    def group_of(self, stage: str) -> OfJob:
        """Which jobs go to a cluster together. Snakemake would split a group's unconnected jobs."""

        def group(wildcards: Mapping[str, str]) -> str | None:
            name, settings = self.run.job(stage, wildcards).group, self._workflow.group_settings
            if settings and name not in (None, "batch", *settings.group_components):
                settings.group_components = {name: GROUP_SIZE, **settings.group_components}
            return name

        return group

    def folders_asked_for(self) -> dict[str, list[str]]:
        """The files in each folder that is a target."""
        files = self.run.outputs("figure", "plan")
        folders = {Path(file).parent for file in files}
        names = [word for word in sys.argv if Path(word) in folders]
        return {name: [f for f in files if Path(f).parent == Path(name)] for name in names}

    def start(self) -> None:
        made = [str(path) for job in self._workflow.dag.needrun_jobs() for path in job.output]
        self.run.protect(made)
        remove_outdated(self.run.jobs, made, self.run.outputs("figure", "plan"))
        self._console.start()

    def succeed(self, logs: list[str]) -> None:
        self._console.show_results(", ".join(map(os.path.relpath, logs)))
        self._warn()

    def fail(self, logs: list[str]) -> None:
        if self._console.interrupted:  # no job leaves half a file, so the next run need not ask
            for job in self._workflow.dag.needrun_jobs():
                self._workflow.persistence.cleanup(job)
        self._console.show_failure(", ".join(map(os.path.relpath, logs)))

    def clean(self, log: Path) -> None:
        sizes: dict[Path, int] = {}
        for folder, kept in self.run.outputs_by_folder().items():
            sizes |= remove_leftovers(Path(folder), set(kept))
        write_text(log, "".join(f"{path}\n" for path in sizes))
        print(
            f"Removed {len(sizes):,} files ({sum(sizes.values()) / 1e6:,.1f} MB), listed in {log}."
        )
