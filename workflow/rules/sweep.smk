"""config → histograms → estimates → sweep.parquet"""

SWEEP_STAMP = stamp("sweep", STORE.stamp)


rule compile:
    """Fills Numba's cache once, so that the jobs of the fan-out only read it."""
    output:
        touch(f"{OUT}/settings/compiled/{{stage}}-{{digest}}"),
    log:
        f"{OUT}/logs/compile/{{stage}}-{{digest}}.log",
    conda:
        ENVIRONMENT
    priority: 3
    resources:
        mem_mb=memory(1000),
        runtime=minutes(5),
    script:
        "../../scripts/compile.py"


rule simulate:
    input:
        ancient(COMPILED["sampling"]),
    output:
        f"{STORE.histograms}/{{batch}}.parquet",
    log:
        f"{OUT}/logs/simulate/{{batch}}.log",
    conda:
        ENVIRONMENT
    priority: 2
    resources:
        mem_mb=memory(batch_memory),
        runtime=minutes(batch_minutes),
    params:
        points=lambda wildcards: STORE.batches[wildcards.batch],
        sampling=CONFIG.sampling,
    script:
        "../../scripts/simulate.py"


rule fit:
    input:
        rules.simulate.output,
        ancient(COMPILED["fitting"]),
    output:
        f"{STORE.estimates}/{{batch}}.parquet",
    log:
        f"{OUT}/logs/fit/{{batch}}.log",
    conda:
        ENVIRONMENT
    priority: 1
    resources:
        mem_mb=memory(batch_memory),
        runtime=minutes(batch_minutes),
    params:
        sampling=CONFIG.sampling,
        fitting=CONFIG.fitting,
    script:
        "../../scripts/fit.py"


rule gather:
    input:
        SWEEP_STAMP,
        estimates=STORE.files(STORE.estimates),
    output:
        f"{OUT}/sweep.parquet",
    log:
        f"{OUT}/logs/gather.log",
    conda:
        ENVIRONMENT
    localrule: True
    params:
        points=lambda wildcards: CONFIG.points,
        settings=CONFIG.sampling | CONFIG.fitting,
    script:
        "../../scripts/gather.py"


rule sweep:
    localrule: True
    input:
        rules.gather.output,
        SWEEP_STAMP,
        STORE.files(STORE.histograms),
        STORE.files(STORE.estimates),


rule prune:
    """Deletes what the present config no longer uses."""
    log:
        f"{OUT}/logs/prune.log",
    conda:
        ENVIRONMENT
    localrule: True
    params:
        config=lambda wildcards: CONFIG,
    script:
        "../../scripts/prune.py"
