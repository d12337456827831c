rule write_latex:
    """The summary as a table for a paper."""
    input:
        metrics=input_of("latex", "metrics"),
        changes=changes_to("latex"),
    output:
        table=f"{OUT}/{{study}}/summary.tex",
        key=f"{OUT}/{{study}}/.keys/summary.tex.key",
    log:
        f"{OUT}/{{study}}/logs/latex.log",
    group:
        group_of("latex")
    conda:
        CONDA
    resources:
        **resources_of("latex"),
    params:
        settings=settings_of("latex"),
        script=script("write_latex.py"),
    shell:
        "{params.script} {output.table:q} {log:q} {threads}"


rule compare_solvers:
    """Each solver's paired differences from the one that `compare_to` names."""
    input:
        metrics=input_of("comparison", "metrics"),
        changes=changes_to("comparison"),
    output:
        table=f"{OUT}/{{study}}/comparison.csv",
        page=report(
            f"{OUT}/{{study}}/comparison.html",
            caption="../report/comparison.rst",
            category=reported_study("comparison"),
            subcategory="Tables",
            labels={"table": "comparison"},
        ),
        key=f"{OUT}/{{study}}/.keys/comparison.csv.key",
    log:
        f"{OUT}/{{study}}/logs/comparison.log",
    group:
        group_of("comparison")
    conda:
        CONDA
    resources:
        **resources_of("comparison"),
    params:
        settings=settings_of("comparison"),
        script=script("compare_solvers.py"),
    shell:
        "{params.script} {output.table:q} {log:q} {threads}"
