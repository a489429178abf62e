# The check of the paper's claims, in three parts, so that each is redone only when its own tables change.

CLAIM_TABLES = {
    "theory": {},
    "examples": dict(rules.landscapes.output.items(), off_root=rules.off_root.output[0]),
    "sweep": {"sweep": rules.gather.output[0]},
}
if TRAP_LEVELS:
    CLAIM_TABLES["traps"] = {"shares": rules.hidden_traps.output[0]}
CLAIM_SETTINGS = {
    "traps": {},
    "theory": {"seed": CONFIG.sampling["seed"]},
    "examples": {"seed": CONFIG.sampling["seed"]},
    "sweep": {"grids": PAPER_GRIDS, "deepest": CONFIG.fitting["L"][1]},
}
CLAIMS = "treefpt/sweep/claims.py"
CLAIM_CODE = {
    "traps": code("claims/traps", CLAIMS, TABLES),
    "theory": code("claims/theory", CLAIMS, SAMPLERS, "treefpt/identities.py"),
    "examples": code("claims/examples", CLAIMS, TABLES),
    "sweep": code("claims/sweep", CLAIMS, TABLES, "treefpt/sweep/gather.py"),
}


rule check_claims:
    input:
        guard,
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
        code=lambda wildcards: CLAIM_CODE[wildcards.part](wildcards),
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
    params:
        code=code("claims/table", CLAIMS, TABLES),
    script:
        "../../scripts/claims/table.py"
