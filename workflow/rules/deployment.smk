rule generate_deployment:
    """The sites, demands and hubs of one batch of trials."""
    input:
        surface=input_of("deployment", "surface"),
    output:
        deployment=f"{OUT}/{{study}}/deployment/{{key}}/{{batch}}.nc",
    log:
        f"{OUT}/{{study}}/logs/deployment/{{key}}/{{batch}}.log",
    group:
        group_of("deployment")
    conda:
        CONDA
    threads: threads_of("deployment")
    resources:
        **resources_of("deployment"),
    params:
        settings=settings_of("deployment"),
        script=script("generate_deployment.py"),
    shell:
        "{params.script} {output.deployment:q} {log:q} {threads}"
