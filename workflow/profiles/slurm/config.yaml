# Needs the `slurm` extra. Use it as: --profile workflow/profiles/slurm
executor: slurm
jobs: 100        # submissions in the queue at once
cores: 8         # the most that one submission asks for; a batch's jobs queue up within it
latency-wait: 60 # seconds for a file to show on a shared filesystem

# If your cluster has no default account or partition:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
