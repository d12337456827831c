"""Between the config and the stages: which jobs there are, and when each is out of date."""

CONFIG_VARIABLE = "SKYHAUL_CONFIG_FILES"  # from `skyhaul run` to the workflow
RUN_VARIABLE = "SKYHAUL_RUN"  # from the workflow to its jobs
