# The named targets. Each is a list of results, and ends on a summary that also checks that none is stale.

FIGURE_STEMS = [*FIGURES, *(f"grids/{file}" for file in GRID_FIGURES)]
THEORY_RULES = ["phase", "moments", "distributions", "limits", "information", "mode_information"]

# The files of each target.
RESULTS = {"sweep": [*rules.gather.output, *ESTIMATES], "theory": []}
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


rule sweep:
    """Simulates and fits the grids and points, into sweep.parquet."""
    input:
        target("sweep"),


rule theory:
    """Moments, phase diagrams and information limits, into theory/."""
    input:
        target("theory"),


rule figures:
    """Every figure, as PNG and PDF."""
    input:
        target("figures"),


rule datasets:
    """Fits your own measurements, into fits/."""
    input:
        target("datasets"),


rule morphologies:
    """Simulates and fits walks on your own neurons, into morphologies/."""
    input:
        target("morphologies"),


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
