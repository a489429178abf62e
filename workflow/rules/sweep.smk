# config → histograms → estimates → sweep.parquet, in slices of one grid and one depth.

from treefpt.sweep.slices import slices_of

SLICES = slices_of(CONFIG)
ESTIMATES = [f"{OUT}/estimates/{name}.parquet" for name in SLICES]
FITTED = [f"{OUT}/settings/fitted/{name}" for name in SLICES]


rule simulate:
    """Draws the histogram of first-passage times at each point of a slice."""
    input:
        KERNELS,
    output:
        histograms=f"{OUT}/histograms/{{grid}}/L{{L}}.parquet",
    log:
        f"{OUT}/logs/simulate/{{grid}}/L{{L}}.log",
    priority: slice_priority
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(slice_memory),
        runtime=minutes(slice_minutes),
    params:
        settings=lambda wildcards: slice_of(wildcards).simulation,
    script:
        "../../scripts/sweep/simulate.py"


rule fit:
    """Fits a slice's histograms with each estimator. If the slice has grown, only what is new."""
    input:
        KERNELS,
        histograms=rules.simulate.output.histograms,
    output:
        estimates=update(f"{OUT}/estimates/{{grid}}/L{{L}}.parquet"),
        # After a failure Snakemake restores an updated file, and would take it for current.
        done=touch(f"{OUT}/settings/fitted/{{grid}}/L{{L}}"),
    log:
        f"{OUT}/logs/fit/{{grid}}/L{{L}}.log",
    priority: slice_priority
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(slice_memory),
        runtime=minutes(slice_minutes),
    params:
        settings=lambda wildcards: slice_of(wildcards).estimation,
    script:
        "../../scripts/sweep/fit.py"


rule gather:
    """Joins the slices' estimates into sweep.parquet."""
    input:
        FITTED,
        estimates=ESTIMATES,
    output:
        f"{OUT}/sweep.parquet",
    log:
        f"{OUT}/logs/gather.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        slices={name: digest({"settings": each.estimation}) for name, each in SLICES.items()},
        grids=CONFIG.grids,
        settings=CONFIG.sampling | CONFIG.fitting,
    script:
        "../../scripts/sweep/gather.py"
