# snakemake --profile profiles/generic: for any scheduler. Replace the three commands with your own.
# As written they drive Slurm. Add your account and partition (or queue) to the first.
executor: cluster-generic
jobs: 100
local-cores: 2
retries: 2  # each with twice the memory and run time
latency-wait: 60

# Must print the job's id and nothing else. runtime is in minutes.
cluster-generic-submit-cmd: >-
  sbatch --parsable --job-name=treefpt-{rule} --cpus-per-task={threads} --mem={resources.mem_mb}M
  --time={resources.runtime} --output=.snakemake/treefpt-%j.log

# Is given the id, and must print success, failed or running. Without it, a job that the scheduler kills
# would be waited for for ever.
cluster-generic-status-cmd: >-
  sh -c 'case "$(sacct --noheader --parsable2 --allocations --format=state --jobs="${0%%;*}" | tail -n 1)" in
  COMPLETED*) echo success;; ""|PENDING*|CONFIGURING*|RUNNING*|COMPLETING*|REQUEUED*|SUSPENDED*) echo running;;
  *) echo failed;; esac'
cluster-generic-cancel-cmd: scancel
