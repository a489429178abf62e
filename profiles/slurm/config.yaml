# snakemake --profile profiles/slurm. Each rule states its own memory and run time, and takes one core.
executor: slurm
jobs: 100
local-cores: 2   # for the figures and other short rules, on the machine that submits
retries: 2       # each with twice the memory and run time
latency-wait: 60
slurm-init-seconds-before-status-checks: 10  # the jobs take seconds
slurm-status-command: sacct  # squeue forgets a finished job, for which the plugin then waits for ever

# Fill these in, or pass --default-resources slurm_account=NAME slurm_partition=NAME.
# Without them the plugin guesses the account and takes the default partition.
# default-resources:
#   slurm_account: my_account
#   slurm_partition: short
