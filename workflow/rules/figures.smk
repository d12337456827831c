FIGURES = RuleJobs("draw_figures", RUN, SCRIPTS)


rule draw_figures:
    input:
        FIGURES.inputs,
    output:
        result=report(
            directory(FIGURES.result),
            patterns=[r"{figure,\w+}.{format,png|svg|pdf}"],
            caption="../report/figures.rst",
            category=FIGURES.category,
            subcategory="Figures ({format})",
            labels={"figure": "{figure}"},
        ),
        stamp=FIGURES.stamp,
    log:
        FIGURES.log,
    group:
        "study"
    conda:
        "../../envs/skyhaul.yaml"
    resources:
        **FIGURES.resources,
    params:
        **FIGURES.params,
        key=FIGURES.key,
    message:
        "{wildcards.study}: figures"
    shell:
        JOB
