PLAN = RuleJobs("write_plan", RUN, SCRIPTS)


rule write_plan:
    input:
        PLAN.inputs,
    output:
        result=directory(PLAN.result),
        stamp=PLAN.stamp,
    log:
        PLAN.log,
    group:
        "study"
    conda:
        "../../envs/skyhaul.yaml"
    resources:
        **PLAN.resources,
    params:
        **PLAN.params,
        key=PLAN.key,
    message:
        "{wildcards.study}: tables and map"
    shell:
        JOB


rule plan:
    input:
        expand(PLAN.result, study=RUN.studies),
    message:
        "all plans"
