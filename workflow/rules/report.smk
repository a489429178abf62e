# The check of the paper's claims, and the copy of a full run that the repository keeps.

CLAIMS_STAMP = stamp("claims", source_digest(*MODEL, "identities.py", "pipeline/sweep.py"))


rule claims:
    input:
        CLAIMS_STAMP,
        sweep=rules.gather.output[0],
        volume=rules.moments.output.volume,
        modes=rules.landscapes.output.modes,
        planes=rules.landscapes.output.planes,
    output:
        csv=f"{OUT}/claims.csv",
        html=report(f"{OUT}/claims.html", caption("claims"), category="Claims", labels={"table": "claims"}),
    log:
        f"{OUT}/logs/claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        seed=CONFIG.sampling["seed"],
    script:
        "../../scripts/figures/claims.py"


rule reference:
    """Refreshes results/reference/. It declares no output, so that nothing else can depend on the copy."""
    input:
        rules.figures.input,
        CLAIMS_STAMP,
        sweep=rules.gather.output[0],
        copied=[rules.claims.output.csv, *(f"{OUT}/figures/{name}.png" for name in FIGURES)],
    log:
        f"{OUT}/logs/reference.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../../scripts/figures/reference.py"
