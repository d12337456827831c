import os
import sys
from pathlib import Path

ROOT = Path(workflow.current_basedir.get_path_or_uri(secret_free=False)).resolve().parents[1]

# A clone runs its own source, whatever else is installed.
if (ROOT / "src" / "skyhaul").is_dir():
    sys.path.insert(0, str(ROOT / "src"))
    inherited = filter(None, [os.getenv("PYTHONPATH")])
    os.environ.update(PYTHONPATH=os.pathsep.join([sys.path[0], *inherited]))

from skyhaul.pipeline import RUN_VARIABLE
from skyhaul.pipeline.leftovers import remove_leftovers
from skyhaul.pipeline.outcome import announce_failure, announce_results, announce_start
from skyhaul.pipeline.workflow import RuleJobs, default_targets, freeze, protect_files, thaw

SCRIPTS = ROOT / "scripts"

# There is no `configfile:` line, because Snakemake would merge the shipped studies into a user's.
if workflow.is_main_process:
    RUN = freeze(workflow.overwrite_configfiles, workflow.config_settings.config, SCRIPTS)
else:
    RUN = thaw()

# Not `script:`, which reruns when its file is merely touched. The keys follow the code's content.
JOB = "{params.python:q} {params.script:q} {output.result:q} {log:q} {threads}"


envvars:
    RUN_VARIABLE,


wildcard_constraints:
    study="[^/]+",
    solver=r"\w+",
    key="[0-9a-f]{16}",
    batch=r"\d+-\d+",
