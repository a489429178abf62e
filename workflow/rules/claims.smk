# The check of the paper's claims, in three parts, so that each is redone only when its own tables change.

CLAIMS_STAMP = stamp("claims", CONFIG.sampling["seed"], revised("theory", "samplers"))
CLAIM_TABLES = {
    "theory": {"stamp": CLAIMS_STAMP},
    "examples": dict(rules.landscapes.output.items()),
    "sweep": {"sweep": rules.gather.output[0]},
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
        settings=lambda wildcards: (
            {"grids": PAPER_GRIDS, "deepest": CONFIG.fitting["L"][1]}
            if wildcards.part == "sweep"
            else {"seed": CONFIG.sampling["seed"]}
        ),
    script:
        "../../scripts/claims/{wildcards.part}.py"


rule claims:
    input:
        [CLAIMS_STAMP, THEORY_STAMPS["landscapes"], SWEEP_STAMP],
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
