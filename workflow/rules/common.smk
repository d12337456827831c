import os
import sys
from functools import partial
from pathlib import Path

ROOT = Path(workflow.current_basedir.get_path_or_uri(secret_free=False)).resolve().parents[1]
CONDA = str(ROOT / "envs" / "skyhaul.yaml")

# A clone runs its own source, whatever else is installed.
if (ROOT / "src" / "skyhaul").is_dir():
    sys.path.insert(0, str(ROOT / "src"))
    inherited = filter(None, [os.getenv("PYTHONPATH")])
    os.environ.update(PYTHONPATH=os.pathsep.join([sys.path[0], *inherited]))

from skyhaul.commands.session import Session

# There is no `configfile:` line, because Snakemake would merge the shipped studies into a user's.
SESSION = Session(workflow, config, Path(CONDA))
RUN = SESSION.run
OUT = RUN.output_dir

# Each takes a stage's name, and gives a function of a job's wildcards.
input_of, settings_of, group_of = RUN.input_of, RUN.settings_of, SESSION.group_of
threads_of, resources_of, reported_study = RUN.threads_of, RUN.resources_of, RUN.reported_study
changes_to = partial(RUN.changes_to, ancient=ancient)

# Not `script:`, which reruns when its file is merely touched. The keys follow the code's content.
script, script_of = SESSION.command, SESSION.command_of


envvars:
    RUN.variable,


wildcard_constraints:
    study="[^/]+",
    solver=r"\w+",
    metric=r"\w+",
    key="[0-9a-f]{16}",
    batch=r"\d+-\d+",
    figure=r"\w+",
    format="png|pdf|svg",
    file=r"\w+\.\w+",
