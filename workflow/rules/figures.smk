# A rule for each figure. Each reads saved tables and takes seconds, so all run locally.

FIGURES = [f"fig{number}" for number in range(1, 10)] + ["estimators", "walkers_needed", "mode_information"]
FIGURES += ["irregular_trees", "irregular_shapes"] if CONFIG.irregular else []


rule fig1:
    input:
        rules.distributions.output.distributions,
        STYLE_STAMP,
    output:
        figure("fig1", "The paper"),
    log:
        f"{OUT}/logs/figures/fig1.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../../scripts/figures/fig1.py"


rule fig2:
    input:
        rules.distributions.output,
        STYLE_STAMP,
    output:
        figure("fig2", "The paper"),
    log:
        f"{OUT}/logs/figures/fig2.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../../scripts/figures/fig2.py"


rule fig3:
    input:
        rules.moments.output.phase,
        STYLE_STAMP,
    output:
        figure("fig3", "The paper"),
    log:
        f"{OUT}/logs/figures/fig3.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        least_p=0,
    script:
        "../../scripts/figures/fig_phase.py"


rule fig4:
    input:
        rules.moments.output.volume,
        STYLE_STAMP,
    output:
        figure("fig4", "The paper"),
    log:
        f"{OUT}/logs/figures/fig4.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../../scripts/figures/fig4.py"


rule fig5:
    input:
        rules.moments.output.volume,
        STYLE_STAMP,
    output:
        figure("fig5", "The paper"),
    log:
        f"{OUT}/logs/figures/fig5.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../../scripts/figures/fig5.py"


rule fig6:
    input:
        rules.landscapes.output,
        STYLE_STAMP,
    output:
        figure("fig6", "The paper"),
    log:
        f"{OUT}/logs/figures/fig6.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        law="q",
    script:
        "../../scripts/figures/fig_landscapes.py"


rule fig7:
    input:
        rules.landscapes.output,
        STYLE_STAMP,
    output:
        figure("fig7", "The paper"),
    log:
        f"{OUT}/logs/figures/fig7.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        law="s",
    script:
        "../../scripts/figures/fig_landscapes.py"


rule fig8:
    input:
        rules.gather.output,
        STYLE_STAMP,
    output:
        figure("fig8", "The paper"),
    log:
        f"{OUT}/logs/figures/fig8.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../../scripts/figures/fig8.py"


rule fig9:
    input:
        rules.moments.output.phase,
        STYLE_STAMP,
    output:
        figure("fig9", "The paper"),
    log:
        f"{OUT}/logs/figures/fig9.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        least_p=0.5,
    script:
        "../../scripts/figures/fig_phase.py"


rule fig_estimators:
    input:
        rules.gather.output,
        rules.information.output,
        STYLE_STAMP,
    output:
        figure("estimators", "Beyond the paper"),
    log:
        f"{OUT}/logs/figures/estimators.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../../scripts/figures/fig_estimators.py"


rule fig_walkers_needed:
    input:
        rules.information.output,
        STYLE_STAMP,
    output:
        figure("walkers_needed", "Beyond the paper"),
    log:
        f"{OUT}/logs/figures/walkers_needed.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../../scripts/figures/fig_walkers_needed.py"


rule fig_mode_information:
    input:
        rules.mode_information.output,
        STYLE_STAMP,
    output:
        figure("mode_information", "Beyond the paper"),
    log:
        f"{OUT}/logs/figures/mode_information.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        threshold=CONFIG.fitting["ecf"]["threshold"] / CONFIG.sampling["walkers"] ** 0.5,
    script:
        "../../scripts/figures/fig_mode_information.py"


rule figures:
    input:
        [f"{OUT}/figures/{name}.{kind}" for name in FIGURES for kind in ("png", "pdf")],
        [STYLE_STAMP, SWEEP_STAMP, *THEORY_STAMPS.values()],
        [IRREGULAR_STAMP] if CONFIG.irregular else [],
    localrule: True


CLAIMS_STAMP = stamp("claims", revised("theory", "samplers"))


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
