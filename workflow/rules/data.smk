# Users' measurements.
#
# The rules for users' entries run locally: they take seconds, and a name then never passes through a shell.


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
        "../../scripts/data/dataset.py"


rule datasets:
    input:
        [f"{OUT}/fits/{tracked_stem(name)}.{kind}" for name in CONFIG.datasets for kind in ("json", "png")],
        [dataset_stamp(name) for name in CONFIG.datasets],
    localrule: True
