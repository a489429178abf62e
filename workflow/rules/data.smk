# Users' measurements and neurons, and generated irregular trees.
#
# The rules for users' entries run locally: they take seconds, and a name then never passes through a shell.

IRREGULAR_STAMP = stamp("irregular", CONFIG.irregular, SHAPES, SHAPE_CODE)


rule dataset:
    input:
        lambda wildcards: dataset_stamp(entry_name(wildcards)),
    output:
        json=f"{OUT}/fits/{{stem}}.json",
        png=entry_plot("fits", "Your measurements"),
    log:
        f"{OUT}/logs/fits/{{stem}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        entry=entry(CONFIG.datasets),
    script:
        "../../scripts/dataset.py"


rule datasets:
    input:
        [f"{OUT}/fits/{tracked_stem(name)}.{kind}" for name in CONFIG.datasets for kind in ("json", "png")],
        [dataset_stamp(name) for name in CONFIG.datasets],
    localrule: True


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
        "../../scripts/morphology.py"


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
        ancient(COMPILED.values()),
    output:
        f"{OUT}/irregular.parquet",
    log:
        f"{OUT}/logs/irregular.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(800),
        runtime=minutes(10),
    params:
        irregular=CONFIG.irregular,
        shared=SHAPES,
    script:
        "../../scripts/irregular.py"
