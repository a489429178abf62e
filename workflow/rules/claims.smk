# The check of the paper's claims, in three parts, so that each is redone only when its own tables change.

CLAIM_TABLES = {
    "theory": {"kernels": KERNELS},
    "examples": dict(rules.landscapes.output.items(), off_root=rules.off_root.output[0]),
    "sweep": {"sweep": rules.gather.output[0]},
}
CLAIM_SETTINGS = {
    "theory": {"seed": CONFIG.sampling["seed"]},
    "examples": {"seed": CONFIG.sampling["seed"]},
    "sweep": {"grids": PAPER_GRIDS, "deepest": CONFIG.fitting["L"][1]},
}


rule check_claims:
    input:
        unpack(lambda wildcards: CLAIM_TABLES[wildcards.part]),
    output:
        f"{OUT}/claims/{{part}}.csv",
    log:
        f"{OUT}/logs/claims/{{part}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=lambda wildcards: CLAIM_SETTINGS[wildcards.part],
        revisions=revised("theory", "samplers"),
    script:
        "../../scripts/claims/{wildcards.part}.py"


rule claims:
    """Checks the paper's claims, into claims.csv and claims.html."""
    input:
        parts=[f"{OUT}/claims/{part}.csv" for part in CLAIM_TABLES],
    output:
        csv=f"{OUT}/claims.csv",
        html=report(f"{OUT}/claims.html", caption("claims"), category="Claims", labels={"table": "claims"}),
    log:
        f"{OUT}/logs/claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../../scripts/claims/table.py"
