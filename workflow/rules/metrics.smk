rule measure_own_metric:
    """A metric of the user's own, for one solver and one batch of trials."""
    input:
        deployment=input_of("own_metric", "deployment"),
        channel=input_of("own_metric", "channel"),
        association=input_of("own_metric", "association"),
    output:
        own_metric=f"{OUT}/{{study}}/own_metrics/{{metric}}-{{key}}/{{batch}}.nc",
    log:
        f"{OUT}/{{study}}/logs/own_metrics/{{metric}}-{{key}}/{{batch}}.log",
    group:
        group_of("own_metric")
    conda:
        CONDA
    resources:
        **resources_of("own_metric"),
    params:
        settings=settings_of("own_metric"),
        script=script("measure_own_metric.py"),
    shell:
        "{params.script} {output.own_metric:q} {log:q} {threads}"


rule compute_metrics:
    """Every metric of every trial of a study, and their means."""
    input:
        association=input_of("metrics", "association"),
        changes=changes_to("metrics"),
    output:
        metrics=f"{OUT}/{{study}}/metrics.nc",
        summary=f"{OUT}/{{study}}/summary.csv",
        page=report(
            f"{OUT}/{{study}}/summary.html",
            caption="../report/summary.rst",
            category=reported_study("metrics"),
            subcategory="Tables",
            labels={"table": "summary"},
        ),
        key=f"{OUT}/{{study}}/.keys/metrics.nc.key",
    log:
        f"{OUT}/{{study}}/logs/metrics.log",
    group:
        group_of("metrics")
    conda:
        CONDA
    resources:
        **resources_of("metrics"),
    params:
        settings=settings_of("metrics"),
        script=script("compute_metrics.py"),
    shell:
        "{params.script} {output.metrics:q} {log:q} {threads}"


rule compare_published:
    """The paper's results beside the computed ones."""
    input:
        first_batches=input_of("published", "first_batches"),
        changes=changes_to("published"),
    output:
        table=f"{OUT}/{{study}}/published_vs_computed.csv",
        page=report(
            f"{OUT}/{{study}}/published_vs_computed.html",
            caption="../report/published.rst",
            category=reported_study("published"),
            subcategory="Tables",
            labels={"table": "published beside computed"},
        ),
        key=f"{OUT}/{{study}}/.keys/published_vs_computed.csv.key",
    log:
        f"{OUT}/{{study}}/logs/published_vs_computed.log",
    group:
        group_of("published")
    conda:
        CONDA
    resources:
        **resources_of("published"),
    params:
        settings=settings_of("published"),
        script=script("compare_published.py"),
    shell:
        "{params.script} {output.table:q} {log:q} {threads}"
