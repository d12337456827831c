"""What the workflow runs: the keyed steps of each study, and the jobs that make them."""
