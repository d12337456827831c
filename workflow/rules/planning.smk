rule settle_ties:
    """The first trial's association, with its ties broken by re-aims and margin."""
    input:
        deployment=input_of("settle", "deployment"),
        channel=input_of("settle", "channel"),
        association=input_of("settle", "association"),
        surface=input_of("settle", "surface"),
    output:
        settle=f"{OUT}/{{study}}/settle/{{key}}/{{batch}}.nc",
    log:
        f"{OUT}/{{study}}/logs/settle/{{key}}/{{batch}}.log",
    group:
        group_of("settle")
    conda:
        CONDA
    threads: threads_of("settle")
    resources:
        **resources_of("settle"),
    params:
        settings=settings_of("settle"),
        script=script("settle_ties.py"),
    shell:
        "{params.script} {output.settle:q} {log:q} {threads}"


rule judge_plan:
    """What the first trial serves under each condition."""
    input:
        deployment=input_of("holds", "deployment"),
        association=input_of("holds", "association"),
        surface=input_of("holds", "surface"),
    output:
        holds=f"{OUT}/{{study}}/holds/{{key}}/{{batch}}.nc",
    log:
        f"{OUT}/{{study}}/logs/holds/{{key}}/{{batch}}.log",
    group:
        group_of("holds")
    conda:
        CONDA
    threads: threads_of("holds")
    resources:
        **resources_of("holds"),
    params:
        settings=settings_of("holds"),
        script=script("judge_plan.py"),
    shell:
        "{params.script} {output.holds:q} {log:q} {threads}"


rule write_plan:
    """One of the tables, maps and pages that show the first trial to a planner."""
    input:
        first_batches=input_of("plan", "first_batches"),
        metrics=input_of("plan", "metrics"),
        changes=changes_to("plan"),
    output:
        file=f"{OUT}/{{study}}/plan/{{file}}",
        key=f"{OUT}/{{study}}/.keys/plan/{{file}}.key",
    log:
        f"{OUT}/{{study}}/logs/plan/{{file}}.log",
    group:
        group_of("plan")
    conda:
        CONDA
    resources:
        **resources_of("plan"),
    params:
        settings=settings_of("plan"),
        script=script("write_plan.py"),
    shell:
        "{params.script} {output.file:q} {log:q} {threads}"


rule plan:
    """The first trial of every study, as a plan."""
    input:
        RUN.outputs("plan"),
