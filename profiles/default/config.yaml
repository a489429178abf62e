# Snakemake reads this profile by itself, also beside --profile.
rerun-incomplete: true  # after a kill, redo the jobs that were running
keep-going: true        # one failing job does not stop the others
scheduler: greedy       # the default solver costs more than these short jobs gain from it
logger: treefpt         # progress and a summary, in place of the full log
rerun-triggers: [mtime, params, input, software-env]  # not `code`, which is a script's date: see params.code
