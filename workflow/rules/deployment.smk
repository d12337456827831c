DEPLOYMENT = RuleJobs("generate_deployment", RUN, SCRIPTS)


rule generate_deployment:
    input:
        DEPLOYMENT.inputs,
    output:
        result=DEPLOYMENT.result,
    log:
        DEPLOYMENT.log,
    group:
        "batch"
    conda:
        "../../envs/skyhaul.yaml"
    resources:
        **DEPLOYMENT.resources,
    params:
        **DEPLOYMENT.params,
    message:
        "{wildcards.study}: deployment, trials {wildcards.batch}"
    shell:
        JOB
