# The named targets. Each is a list of results, and ends on a summary that also checks that none is stale.

FIGURE_STEMS = [*FIGURES, *(f"grids/{file}" for file in GRID_FIGURES)]

# The files of each target.
RESULTS = {"sweep": [*rules.gather.output, *ESTIMATES, *FITTED], "theory": []}
if CONFIG.theory:
    RESULTS["theory"] = [table for name in THEORY_RULES for table in getattr(rules, name).output]
RESULTS["datasets"] = [f"{OUT}/fits/{stem}.{kind}" for stem in DATASETS for kind in ("json", "png")]
if DATASETS:
    RESULTS["datasets"] += rules.dataset_summary.output
RESULTS["morphologies"] = [f"{OUT}/morphologies/{stem}.{kind}" for stem in CELLS for kind in ("json", "png")]
RESULTS["figures"] = [f"{OUT}/figures/{stem}.{kind}" for stem in FIGURE_STEMS for kind in ("png", "pdf")]
RESULTS["figures"] += RESULTS["sweep"]
for _, tables, _ in FIGURES.values():
    RESULTS["figures"] += flatten(list(tables.values()))
RESULTS["all"] = flatten(list(RESULTS.values()))
if CONFIG.theory:
    RESULTS["all"] += [*rules.claims.output, *rules.claims.input.parts]


# The record of each result that is computed from the config.
RECORDS = {}
for name in ["gather", "irregular", *THEORY_RULES, *EXAMPLE_RULES]:
    RECORDS |= {table: record(name, table) for table in getattr(rules, name).output}
for table, parameters in zip(ESTIMATES, rules.gather.params.slices.values()):
    RECORDS[table] = ["simulate", table, parameters]
for stem, each in DATASETS.items():
    RECORDS[f"{OUT}/fits/{stem}.json"] = record("dataset", f"{OUT}/logs/fits/{stem}.log", entry=each)
for table, (stem, each) in zip(NEURONS, CELLS.items()):
    RECORDS[table] = record("morphology", f"{OUT}/logs/morphologies/{stem}.log", entry=each)
RECORDS[f"{OUT}/claims/theory.csv"] = record(
    "check_claims", f"{OUT}/logs/claims/theory.log", settings=CLAIM_SETTINGS["theory"]
)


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
        records=records_of,
        entries=Entry("entries", ENTRIES),
    script:
        "../../scripts/sweep/summary.py"


rule sweep:
    """Simulates and fits the grids and points, into sweep.parquet."""
    input:
        target("sweep"),
    localrule: True


rule theory:
    """Moments, phase diagrams and information limits, into theory/."""
    input:
        target("theory"),
    localrule: True


rule figures:
    """Every figure, as PNG and PDF."""
    input:
        target("figures"),
    localrule: True


rule datasets:
    """Fits your own measurements, into fits/."""
    input:
        target("datasets"),
    localrule: True


rule morphologies:
    """Simulates and fits walks on your own neurons, into morphologies/."""
    input:
        target("morphologies"),
    localrule: True


rule reference:
    """Copies the claims, the PNGs and the success rates to results/reference/, on which nothing can depend."""
    input:
        target("all"),
        **SWEEP,
        copied=[rules.claims.output.csv, *(f"{OUT}/figures/{stem}.png" for stem in FIGURE_STEMS)],
    log:
        f"{OUT}/logs/reference.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        grids=PAPER_GRIDS,
    script:
        "../../scripts/figures/reference.py"
