# config → histograms → estimates → sweep.parquet

SWEEP_STAMP = stamp("sweep", STORE.stamp, CONFIG.grids)


wildcard_constraints:
    batch="[0-9a-f]{16}",


rule stamp:
    """Replaces a topic's earlier stamp. See `stamp` in common.smk."""
    output:
        touch(f"{OUT}/settings/{{topic}}/{{digest}}.stamp"),
    log:
        f"{OUT}/logs/settings/{{topic}}/{{digest}}.log",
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
        touch(f"{OUT}/settings/compiled/{{stage}}-{{digest}}"),
    log:
        f"{OUT}/logs/compile/{{stage}}-{{digest}}.log",
    priority: 4
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(5),
    script:
        "../../scripts/sweep/compile.py"


rule simulate:
    input:
        ancient(COMPILED["sampling"]),
    output:
        f"{STORE.histograms}/{{batch}}.parquet",
    log:
        f"{OUT}/logs/simulate/{{batch}}.log",
    priority: lambda wildcards: 2 + batch_urgency(wildcards)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(batch_memory),
        runtime=minutes(batch_minutes),
    params:
        points=lambda wildcards: STORE.batches[wildcards.batch],
        sampling=CONFIG.sampling,
    script:
        "../../scripts/sweep/simulate.py"


rule fit:
    input:
        rules.simulate.output,
        ancient(COMPILED["fitting"]),
    output:
        f"{STORE.estimates}/{{batch}}.parquet",
    log:
        f"{OUT}/logs/fit/{{batch}}.log",
    priority: lambda wildcards: 1 + batch_urgency(wildcards)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(batch_memory),
        runtime=minutes(batch_minutes),
    params:
        sampling=CONFIG.sampling,
        fitting=CONFIG.fitting,
    script:
        "../../scripts/sweep/fit.py"


rule gather:
    input:
        SWEEP_STAMP,
        estimates=STORE.files(STORE.estimates),
    output:
        f"{OUT}/sweep.parquet",
    log:
        f"{OUT}/logs/gather.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=lambda wildcards: CONFIG,
        settings=CONFIG.sampling | CONFIG.fitting | {"histograms": Path(STORE.histograms).name},
    script:
        "../../scripts/sweep/gather.py"


rule sweep:
    input:
        rules.gather.output,
        SWEEP_STAMP,
        PROVENANCE,
        STORE.files(STORE.histograms),
        STORE.files(STORE.estimates),
    localrule: True


rule prune:
    """Deletes what the present config no longer uses."""
    log:
        f"{OUT}/logs/prune.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=lambda wildcards: CONFIG,
    script:
        "../../scripts/sweep/prune.py"
