# Users' neurons, and generated irregular trees.

SHAPES = {"seed": CONFIG.sampling["seed"], "L": CONFIG.fitting["L"], "p": CONFIG.fitting["p"]}
CELLS = {tracked_stem(name): entry(name, spec, [spec["file"]]) for name, spec in CONFIG.morphologies.items()}
NEURONS = [f"{OUT}/morphologies/{stem}.json" for stem in CELLS]


rule morphology:
    """Simulates and fits walks on an entry of `morphologies`."""
    input:
        guard,
        lambda wildcards: user_files([CELLS[wildcards.stem].spec["file"]]),
    output:
        f"{OUT}/morphologies/{{stem}}.json",
    log:
        f"{OUT}/logs/morphologies/{{stem}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        entry=lambda wildcards: CELLS[wildcards.stem],
        shared=SHAPES,
        code=code("trees/morphology", LAB),
    script:
        "../../scripts/trees/morphology.py"


rule irregular:
    """Simulates and fits walks on generated irregular trees."""
    input:
        guard,
    output:
        f"{OUT}/irregular.parquet",
    log:
        f"{OUT}/logs/irregular.log",
    priority: 2  # one long job, which should not come last
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(800),
        runtime=minutes(10),
    params:
        irregular=CONFIG.irregular,
        shared=SHAPES,
        code=code("trees/irregular", LAB),
    script:
        "../../scripts/trees/irregular.py"


rule fig_morphology:
    input:
        rules.morphology.output,
    output:
        entry_plot("morphologies", "Your neurons"),
        f"{OUT}/morphologies/{{stem}}.pdf",
    log:
        f"{OUT}/logs/figures/morphologies/{{stem}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        entry=lambda wildcards: CELLS[wildcards.stem],
        code=code("trees/fig_morphology", LAB_DRAWING),
    script:
        "../../scripts/trees/fig_morphology.py"
