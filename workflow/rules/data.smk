# Users' measurements.
#
# The rules for users' entries run locally: they take seconds, and a name then never passes through a shell.

DATASET_STAMPS = [dataset_stamp(name) for name in CONFIG.datasets]
SUMMARY_STAMP = stamp("summary", [Path(each).parts[-2:] for each in DATASET_STAMPS])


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


rule dataset_summary:
    input:
        SUMMARY_STAMP,
        results=[f"{OUT}/fits/{tracked_stem(name)}.json" for name in CONFIG.datasets],
    output:
        csv=report(
            f"{OUT}/fits/summary.csv",
            caption("summary"),
            category="Your measurements",
            labels={"name": "all, as a table"},
        ),
        html=report(
            f"{OUT}/fits/summary.html",
            caption("summary"),
            category="Your measurements",
            labels={"name": "all, on a page"},
        ),
    log:
        f"{OUT}/logs/summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        names=Entry("summary", list(CONFIG.datasets)),
    script:
        "../../scripts/data/summary.py"


rule datasets:
    input:
        [f"{OUT}/fits/{tracked_stem(name)}.{kind}" for name in CONFIG.datasets for kind in ("json", "png")],
        DATASET_STAMPS,
        [SUMMARY_STAMP, *rules.dataset_summary.output] if CONFIG.datasets else [],
    localrule: True
