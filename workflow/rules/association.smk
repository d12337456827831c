ASSOCIATION = RuleJobs("associate_sites", RUN, SCRIPTS)
BOUND = RuleJobs("bound_objective", RUN, SCRIPTS)


rule associate_sites:
    input:
        ASSOCIATION.inputs,
    output:
        result=ASSOCIATION.result,
    log:
        ASSOCIATION.log,
    group:
        "batch"
    conda:
        "../../envs/skyhaul.yaml"
    resources:
        **ASSOCIATION.resources,
    params:
        **ASSOCIATION.params,
    message:
        "{wildcards.study}: association by {wildcards.solver}, trials {wildcards.batch}"
    shell:
        JOB


rule bound_objective:
    input:
        BOUND.inputs,
    output:
        result=BOUND.result,
    log:
        BOUND.log,
    group:
        "batch"
    conda:
        "../../envs/skyhaul.yaml"
    resources:
        **BOUND.resources,
    params:
        **BOUND.params,
    message:
        "{wildcards.study}: LP bound, trials {wildcards.batch}"
    shell:
        JOB
