# Around the results: the jobs' environment, the record of the run, and Numba's cache.

from treefpt.sweep.environment import prepare_jobs

prepare_jobs(workflow_folder())

# Without .snakemake, Snakemake sees no change of `params`. It does see that a file of this name is missing.
MARKER = f"{OUT}/settings/{digest(config, REVISIONS, software())}.marker"
if any(Path(OUT).glob("settings/*.marker")):
    logger.info(f"There is an earlier run in {OUT}", extra={"marker": MARKER})


onstart:
    if internals.is_touching(workflow):
        raise WorkflowError(
            "--touch is not supported: it would pass off stored results as those of this config"
        )


onsuccess:
    record_if_unasked()


onerror:
    record_if_unasked()


KERNELS = once(f"{OUT}/settings/kernels")
LAB_KERNELS = once(f"{OUT}/settings/lab_kernels")


rule provenance:
    """Records the config, the commit and the versions of this run."""
    output:
        record=f"{OUT}/provenance.json",
        config=f"{OUT}/config.used.yaml",
        marker=touch(MARKER),
    log:
        f"{OUT}/logs/provenance.log",
    priority: 3
    localrule: True
    conda:
        ENVIRONMENT
    params:
        repeatable=CONFIG.repeatable,
        warnings=lambda wildcards: CONFIG.warnings,
    script:
        "../../scripts/sweep/provenance.py"


rule compile:
    """Fills Numba's cache, which has no lock, so that the jobs that run side by side only read it."""
    output:
        update(touch(f"{OUT}/settings/kernels")),
    log:
        f"{OUT}/logs/compile.log",
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(10),
    params:
        kinds=kinds_of_points(),
        fitting=CONFIG.fitting,
        theory=bool(CONFIG.theory),
        code=software()["code"],
    script:
        "../../scripts/sweep/compile.py"


rule compile_rest:
    """The same for the laboratory's tools. The sweep need not wait for it."""
    input:
        KERNELS,
    output:
        update(touch(f"{OUT}/settings/lab_kernels")),
    log:
        f"{OUT}/logs/compile_rest.log",
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(10),
    params:
        imperfect=bool(CONFIG.imperfect),
        irregular=bool(CONFIG.irregular),
        code=software()["code"],
    script:
        "../../scripts/sweep/compile_rest.py"
