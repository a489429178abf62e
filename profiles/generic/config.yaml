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
# would be waited for for ever. Accounting may be missing or late, so the queue is asked next. A job has failed
# if its state is a final one, if the list of your jobs lacks it, or if nothing answers for four minutes.
cluster-generic-status-cmd: |-
  sh -c 'id=${0%%;*}
  ask() { "$@" --noheader --jobs="$id" 2>/dev/null | tail -n 1 | grep .; }
  listed() { ids=$(squeue --me --noheader --format=%i 2>/dev/null) && { echo "$ids" | grep -x "$id" || echo GONE; }; }
  for pause in 0 2 8 30 60 140; do
    sleep "$pause"
    case $(ask sacct --parsable2 --allocations --format=state || ask squeue --states=all --format=%T || listed) in
      "") ;;
      COMPLETED*) echo success; exit;;
      BOOT_FAIL*|CANCELLED*|DEADLINE*|FAILED*|NODE_FAIL*|OUT_OF_MEMORY*|PREEMPTED*|TIMEOUT*|GONE) echo failed; exit;;
      *) echo running; exit;;
    esac
  done
  echo "Neither sacct nor squeue tells the state of job $0. See cluster-generic-status-cmd in the profile." >&2
  echo failed'
cluster-generic-cancel-cmd: scancel
