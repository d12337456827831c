# deployment → channel → association → metrics → figures, for each study in config.yaml.


include: "workflow/rules/common.smk"
include: "workflow/rules/deployment.smk"
include: "workflow/rules/channel.smk"
include: "workflow/rules/association.smk"
include: "workflow/rules/metrics.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/planning.smk"


report: "workflow/report/workflow.rst"


rule all:
    default_target: True
    input:
        default_targets(RUN),
    message:
        "all studies"


rule clean:
    log:
        ".snakemake/log/clean.log",
    localrule: True
    message:
        "leftovers of other settings or code"
    run:
        remove_leftovers(RUN, Path(log[0]))


onstart:
    protect_files(RUN, [path for job in workflow.dag.needrun_jobs() for path in job.output])
    announce_start(RUN)


onsuccess:
    announce_results(RUN)


onerror:
    announce_failure()
