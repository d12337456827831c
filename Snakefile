# surface → deployment → channel → association → metrics → figures, for each study in config.yaml.


include: "workflow/rules/common.smk"
include: "workflow/rules/surface.smk"
include: "workflow/rules/deployment.smk"
include: "workflow/rules/channel.smk"
include: "workflow/rules/association.smk"
include: "workflow/rules/metrics.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/planning.smk"


report: "workflow/report/workflow.rst"


rule all:
    default_target: True
    input:
        RUN.outputs("metrics", "latex", "comparison", "published", "figure"),
        RUN.lost_batches(),


rule clean:
    """Remove the batches that the configured studies no longer use."""
    log:
        ".snakemake/log/clean.log",
    localrule: True
    run:
        SESSION.clean(Path(log[0]))


# A study's folder of figures, or of its plan, stands for the files in it.
for folder, files in SESSION.folders_asked_for().items():

    rule:
        name:
            folder
        input:
            files,


onstart:
    SESSION.start()


onsuccess:
    SESSION.succeed(log)


onerror:
    SESSION.fail(log)
