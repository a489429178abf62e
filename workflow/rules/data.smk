"""Users' measurements and neurons, and generated irregular trees.

The rules for users' entries run locally: they take seconds, and a name then never passes through a shell.
"""

IRREGULAR_STAMP = stamp("irregular", CONFIG.irregular, SHAPES, SHAPE_CODE)


rule dataset:
    input:
        lambda wildcards: dataset_stamp(wildcards.name),
    output:
        json=f"{OUT}/fits/{{name}}.json",
        png=entry_plot("fits", "Your measurements"),
    log:
        f"{OUT}/logs/fits/{{name}}.log",
    conda:
        ENVIRONMENT
    localrule: True
    params:
        request=lambda wildcards: CONFIG.datasets[wildcards.name],
    script:
        "../../scripts/dataset.py"


rule datasets:
    localrule: True
    input:
        [f"{OUT}/fits/{name}.{kind}" for name in CONFIG.datasets for kind in ("json", "png")],
        [dataset_stamp(name) for name in CONFIG.datasets],


rule morphology:
    input:
        lambda wildcards: morphology_stamp(wildcards.name),
    output:
        f"{OUT}/morphologies/{{name}}.json",
    log:
        f"{OUT}/logs/morphologies/{{name}}.log",
    conda:
        ENVIRONMENT
    localrule: True
    params:
        morphology=lambda wildcards: CONFIG.morphologies[wildcards.name],
        shared=SHAPES,
    script:
        "../../scripts/morphology.py"


rule morphologies:
    localrule: True
    input:
        [f"{OUT}/morphologies/{name}.{kind}" for name in CONFIG.morphologies for kind in ("json", "png")],
        [morphology_stamp(name) for name in CONFIG.morphologies],
        [STYLE_STAMP] if CONFIG.morphologies else [],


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
