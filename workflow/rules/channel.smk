CHANNEL = RuleJobs("compute_channel", RUN, SCRIPTS)


rule compute_channel:
    input:
        CHANNEL.inputs,
    output:
        result=CHANNEL.result,
    log:
        CHANNEL.log,
    group:
        "batch"
    conda:
        "../../envs/skyhaul.yaml"
    threads: CHANNEL.threads
    resources:
        **CHANNEL.resources,
    params:
        **CHANNEL.params,
    message:
        "{wildcards.study}: channel, trials {wildcards.batch}"
    shell:
        JOB
