# What made the results: the record of the run, and each target's summary, which refuses stale results.

SINGLE_JOBS = ["gather", "landscapes", "imperfect", "off_root", "irregular", "dataset_summary", "claims"]
SINGLE_JOBS += ["hidden_traps"]
RECORDS = []
if not internals.is_on_node(workflow):
    RECORDS += [record(name) for name in [*SINGLE_JOBS, *THEORY_RULES, *FIGURE_RULES.values()]]
    RECORDS += [record(name, **each) for name in ("simulate", "fit") for each in SLICE_WILDCARDS.values()]
    RECORDS += [record(name, stem=stem) for name in ("morphology", "fig_morphology") for stem in CELLS]
    RECORDS += [record("dataset", stem=stem) for stem in DATASETS]
    RECORDS += [record("fig_grid", file=file) for file in GRID_FIGURES]
    RECORDS += [record("check_claims", part=part) for part in CLAIM_TABLES]

# Without .snakemake, Snakemake sees no change of `params`. It does see that a file of this name is missing,
# and then writes the summaries again. A new commit alone is no change.
MARKER = f"{OUT}/settings/{digest(config, records_of('all'), software() | {'commit': None})}.marker"


onsuccess:
    record_if_unasked()


onerror:
    record_if_unasked()


rule provenance:
    """Records the config, the commit and the versions of this run."""
    input:
        guard,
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
        code=code("sweep/provenance", "treefpt/sweep/provenance.py"),
    script:
        "../../scripts/sweep/provenance.py"


rule summary:
    """What a target's results say, for the console and for the report's first page."""
    input:
        lambda wildcards: list(dict.fromkeys(RESULTS[wildcards.target])),
        record=rules.provenance.output.record,
    output:
        text=f"{OUT}/summary/{{target}}.txt",
        page=report(f"{OUT}/summary/{{target}}.html", category="Summary", labels={"target": "{target}"}),
    log:
        f"{OUT}/logs/summary/{{target}}.log",
    wildcard_constraints:
        target="|".join(RESULTS),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        records=lambda wildcards: records_of(wildcards.target),
        entries=Entry("entries", ENTRIES),
        code=code("sweep/summary", CLAIMS, TABLES, "treefpt/sweep/gather.py", LAB if DATASETS else []),
    script:
        "../../scripts/sweep/summary.py"
