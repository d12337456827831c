rule build_surface:
    """The terrain, buildings and no-fly zones around the sites."""
    output:
        surface=f"{OUT}/{{study}}/surface/{{key}}/surface.nc",
    log:
        f"{OUT}/{{study}}/logs/surface/{{key}}/surface.log",
    group:
        group_of("surface")
    conda:
        CONDA
    resources:
        **resources_of("surface"),
    params:
        settings=settings_of("surface"),
        script=script("build_surface.py"),
    shell:
        "{params.script} {output.surface:q} {log:q} {threads}"
