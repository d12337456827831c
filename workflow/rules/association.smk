rule associate_sites:
    """One solver's choice of links, checked, for one batch of trials."""
    input:
        deployment=input_of("association", "deployment"),
        channel=input_of("association", "channel"),
    output:
        association=f"{OUT}/{{study}}/association/{{solver}}-{{key}}/{{batch}}.nc",
    log:
        f"{OUT}/{{study}}/logs/association/{{solver}}-{{key}}/{{batch}}.log",
    group:
        group_of("association")
    conda:
        CONDA
    threads: threads_of("association")
    resources:
        **resources_of("association"),
    params:
        settings=settings_of("association"),
        script=script("associate_sites.py"),
    shell:
        "{params.script} {output.association:q} {log:q} {threads}"


rule bound_objective:
    """The LP relaxation's bound, for one batch of trials."""
    input:
        deployment=input_of("lp_bound", "deployment"),
        channel=input_of("lp_bound", "channel"),
    output:
        lp_bound=f"{OUT}/{{study}}/association/lp-bound-{{key}}/{{batch}}.nc",
    log:
        f"{OUT}/{{study}}/logs/association/lp-bound-{{key}}/{{batch}}.log",
    group:
        group_of("lp_bound")
    conda:
        CONDA
    resources:
        **resources_of("lp_bound"),
    params:
        settings=settings_of("lp_bound"),
        script=script("bound_objective.py"),
    shell:
        "{params.script} {output.lp_bound:q} {log:q} {threads}"
