# Users' measurements.
#
# The rules for users' entries run locally: they take seconds, and a name then never passes through a shell.

DATASETS = {}  # each as a rule's parameter, by the stem of its results
if CONFIG.datasets:
    from treefpt_lab.commands.request import dataset_files, dataset_request

    for dataset_name, options in CONFIG.datasets.items():
        try:
            dataset_request(dataset_name, options)
        except (ValueError, TypeError) as error:
            raise WorkflowError(str(error)) from None
        DATASETS[tracked_stem(dataset_name)] = entry(dataset_name, options, dataset_files(options))


rule dataset:
    """Does for an entry of `datasets` what `treefpt fit --json --plot` does."""
    input:
        guard,
        lambda wildcards: user_files(dataset_files(DATASETS[wildcards.stem].spec)),
    output:
        json=f"{OUT}/fits/{{stem}}.json",
        png=entry_plot("fits", "Your measurements"),
    log:
        f"{OUT}/logs/fits/{{stem}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: lambda wildcards: 16 if DATASETS[wildcards.stem].spec.get("by") else 1
    params:
        entry=lambda wildcards: DATASETS[wildcards.stem],
        code=code("data/dataset", LAB_DRAWING),
    script:
        "../../scripts/data/dataset.py"


rule dataset_summary:
    """All entries of `datasets` in one table, and on one page."""
    input:
        results=[f"{OUT}/fits/{stem}.json" for stem in DATASETS],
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
        f"{OUT}/logs/fits_summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        names=Entry("summary", list(CONFIG.datasets)),
        code=code("data/summary", LAB),
    script:
        "../../scripts/data/summary.py"
