# config → histograms → estimates → sweep.parquet, in slices of one grid and one depth.

from treefpt.sweep.slices import slices_of

SLICES = slices_of(CONFIG)
SLICE_WILDCARDS = {name: {"grid": Path(name).parent.name, "L": Path(name).name[1:]} for name in SLICES}
ESTIMATES = [f"{OUT}/estimates/{name}.parquet" for name in SLICES]
HISTOGRAMS = [f"{OUT}/histograms/{name}.parquet" for name in SLICES]
SIMULATING = [f"treefpt/sweep/{name}.py" for name in ("histogram_files", "plugins")]
FITTING = [*SIMULATING, *(f"treefpt/sweep/{name}.py" for name in ("recipes", "estimates", "gather"))]


rule simulate:
    """Draws the histogram of first-passage times at each point of a slice."""
    input:
        guard,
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
        code=code("sweep/simulate", SAMPLERS, SIMULATING, sampler_code),
    script:
        "../../scripts/sweep/simulate.py"


rule fit:
    """Fits a slice's histograms with each estimator."""
    input:
        histograms=rules.simulate.output.histograms,
    output:
        estimates=f"{OUT}/estimates/{{grid}}/L{{L}}.parquet",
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
        histograms=lambda wildcards: [record("simulate", grid=wildcards.grid, L=wildcards.L)],
        code=code("sweep/fit", ESTIMATORS, FITTING, fit_code),
    script:
        "../../scripts/sweep/fit.py"


rule gather:
    """Joins the slices' estimates into sweep.parquet, and writes each estimator's rates of success."""
    input:
        guard,
        estimates=ESTIMATES,
    output:
        f"{OUT}/sweep.parquet",
        f"{OUT}/rates.csv",
    log:
        f"{OUT}/logs/gather.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        slices=lambda wildcards: {name: record("fit", **each) for name, each in SLICE_WILDCARDS.items()},
        grids=CONFIG.grids,
        settings=CONFIG.sampling | CONFIG.fit_settings(CONFIG.recipes),
        code=code("sweep/gather", MODEL, "treefpt/sweep/gather.py"),
    script:
        "../../scripts/sweep/gather.py"
