# Users' neurons, and generated irregular trees.

IRREGULAR_STAMP = stamp("irregular", CONFIG.irregular, SHAPES, SHAPE_REVISIONS)
NEURONS = [f"{OUT}/morphologies/{tracked_stem(name)}.json" for name in CONFIG.morphologies]


rule morphology:
    input:
        lambda wildcards: morphology_stamp(entry_name(wildcards)),
    output:
        f"{OUT}/morphologies/{{stem}}.json",
    log:
        f"{OUT}/logs/morphologies/{{stem}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        entry=entry(CONFIG.morphologies),
        shared=SHAPES,
    script:
        "../../scripts/trees/morphology.py"


rule morphologies:
    input:
        [
            f"{OUT}/morphologies/{tracked_stem(name)}.{kind}"
            for name in CONFIG.morphologies
            for kind in ("json", "png")
        ],
        [morphology_stamp(name) for name in CONFIG.morphologies],
        [STYLE_STAMP] if CONFIG.morphologies else [],
    localrule: True


rule irregular:
    input:
        IRREGULAR_STAMP,
        ancient(KERNELS),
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
    script:
        "../../scripts/trees/irregular.py"


rule fig_morphology:
    input:
        rules.morphology.output,
        STYLE_STAMP,
    output:
        entry_plot("morphologies", "Your neurons"),
        f"{OUT}/morphologies/{{stem}}.pdf",
    log:
        f"{OUT}/logs/figures/morphologies/{{stem}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        entry=entry(CONFIG.morphologies),
    script:
        "../../scripts/trees/fig_morphology.py"
