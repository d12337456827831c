rule draw_figures:
    """One figure in one format, from the metrics or from the first trial alone."""
    input:
        results=input_of("figure", "results"),
        changes=changes_to("figure"),
    output:
        figure=report(
            f"{OUT}/{{study}}/figures/{{figure}}.{{format}}",
            caption="../report/figures.rst",
            category=reported_study("figure"),
            subcategory="Figures ({format})",
            labels={"figure": "{figure}"},
        ),
        key=f"{OUT}/{{study}}/.keys/figures/{{figure}}.{{format}}.key",
    log:
        f"{OUT}/{{study}}/logs/figures/{{figure}}.{{format}}.log",
    group:
        group_of("figure")
    conda:
        CONDA
    resources:
        **resources_of("figure"),
    params:
        settings=settings_of("figure"),
        script=script_of("figure"),
    shell:
        "{params.script} {output.figure:q} {log:q} {threads}"
