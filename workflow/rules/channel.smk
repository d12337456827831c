rule compute_channel:
    """Path loss and SINR of every link, for one batch of trials."""
    input:
        deployment=input_of("channel", "deployment"),
        surface=input_of("channel", "surface"),
    output:
        channel=f"{OUT}/{{study}}/channel/{{key}}/{{batch}}.nc",
    log:
        f"{OUT}/{{study}}/logs/channel/{{key}}/{{batch}}.log",
    group:
        group_of("channel")
    conda:
        CONDA
    threads: threads_of("channel")
    resources:
        **resources_of("channel"),
    params:
        settings=settings_of("channel"),
        script=script("compute_channel.py"),
    shell:
        "{params.script} {output.channel:q} {log:q} {threads}"
