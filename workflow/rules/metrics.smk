METRICS = RuleJobs("compute_metrics", RUN, SCRIPTS)
PUBLISHED = RuleJobs("compare_published", RUN, SCRIPTS)


rule compute_metrics:
    input:
        METRICS.inputs,
    output:
        result=METRICS.result,
        summary=Path(METRICS.result).with_name("summary.csv"),
        page=report(
            Path(METRICS.result).with_name("summary.html"),
            caption="../report/summary.rst",
            category=METRICS.category,
            subcategory="Tables",
            labels={"table": "summary"},
        ),
        stamp=METRICS.stamp,
    log:
        METRICS.log,
    group:
        "study"
    conda:
        "../../envs/skyhaul.yaml"
    resources:
        **METRICS.resources,
    params:
        **METRICS.params,
        key=METRICS.key,
    message:
        "{wildcards.study}: metrics"
    shell:
        JOB


rule compare_published:
    input:
        PUBLISHED.inputs,
    output:
        result=PUBLISHED.result,
        page=report(
            Path(PUBLISHED.result).with_suffix(".html"),
            caption="../report/published.rst",
            category=PUBLISHED.category,
            subcategory="Tables",
            labels={"table": "published beside computed"},
        ),
        stamp=PUBLISHED.stamp,
    log:
        PUBLISHED.log,
    group:
        "study"
    conda:
        "../../envs/skyhaul.yaml"
    resources:
        **PUBLISHED.resources,
    params:
        **PUBLISHED.params,
        key=PUBLISHED.key,
    message:
        "{wildcards.study}: published beside computed"
    shell:
        JOB
