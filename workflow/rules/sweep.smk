# config → histograms → estimates → sweep.parquet

SWEEP_STAMP = stamp("sweep", STORE.stamp)
BATCH_KERNELS = batch_kernels()

# `simulate` fits too, so what is asked for `fit` alone, as by --set-resources, holds for both.
OVERRIDES = dict(workflow.resource_settings.overwrite_resources)
if "fit" in OVERRIDES:
    workflow.resource_settings.overwrite_resources = {"simulate": OVERRIDES["fit"]} | OVERRIDES


rule stamp:
    """Replaces a topic's earlier stamp. See `stamp` in common.smk."""
    output:
        touch(f"{OUT}/settings/{{topic}}/{{digest}}.stamp"),
    log:
        f"{OUT}/logs/settings/{{topic}}/{{digest}}.log",
    priority: 4  # or the long jobs that wait for one would start last
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        'rm -fv "$(dirname {output:q})"/*.stamp > {log:q}'


rule provenance:
    input:
        RUN_STAMP,
    output:
        record=PROVENANCE[0],
        config=PROVENANCE[1],
    log:
        f"{OUT}/logs/provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=lambda wildcards: CONFIG,
    script:
        "../../scripts/sweep/provenance.py"


rule compile:
    """Fills Numba's cache once, so that the jobs of the fan-out only read it."""
    output:
        f"{OUT}/settings/compiled/{{marker}}",
    log:
        f"{OUT}/logs/compile/{{marker}}.log",
    wildcard_constraints:
        marker="sweep.*",
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(10),
    params:
        config=lambda wildcards: CONFIG,
    script:
        "../../scripts/sweep/compile.py"


rule compile_rest:
    """The same for the jobs that are no batch. It runs beside the batches, which need not wait for it."""
    input:
        ancient(SWEEP_KERNELS),
    output:
        KERNELS,
    log:
        f"{OUT}/logs/compile/rest.log",
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(10),
    params:
        config=lambda wildcards: CONFIG,
    script:
        "../../scripts/sweep/compile_rest.py"


rule simulate:
    """Draws and stores the histograms that a batch lacks, and fits them while they are in memory."""
    input:
        BATCH_KERNELS,
    output:
        f"{STORE.estimates}/{{batch}}.parquet",
    log:
        f"{OUT}/logs/simulate/{{batch}}.log",
    wildcard_constraints:
        batch=batch_pattern(draws=True),
    priority: batch_urgency
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(batch_memory),
        runtime=minutes(batch_minutes),
    params:
        work=batch_work,
    script:
        "../../scripts/sweep/batch.py"


rule fit:
    """Fits a batch whose histograms are all stored."""
    input:
        BATCH_KERNELS,
    output:
        f"{STORE.estimates}/{{batch}}.parquet",
    log:
        f"{OUT}/logs/fit/{{batch}}.log",
    wildcard_constraints:
        batch=batch_pattern(draws=False),
    priority: batch_urgency
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(batch_memory),
        runtime=minutes(batch_minutes),
    params:
        work=batch_work,
    script:
        "../../scripts/sweep/batch.py"


rule gather:
    input:
        SWEEP_STAMP,
        lambda wildcards: STORE.parts(),
    output:
        f"{OUT}/sweep.parquet",
    log:
        f"{OUT}/logs/gather.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=lambda wildcards: CONFIG,
    script:
        "../../scripts/sweep/gather.py"


rule sweep:
    input:
        rules.gather.output,
        SWEEP_STAMP,
        PROVENANCE,
    localrule: True


rule prune:
    """Deletes what the present config no longer uses."""
    input:
        pruning_preview,
    log:
        f"{OUT}/logs/prune.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        about=pruning,
    script:
        "../../scripts/sweep/prune.py"
