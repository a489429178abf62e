# treefpt: simulate the paper's grid, fit it, and draw every figure. The keys are in docs/config.md.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"


report: "workflow/report/workflow.rst"


include: "workflow/rules/sweep.smk"
include: "workflow/rules/theory.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/trees.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.sweep.input,
        rules.theory.input,
        rules.datasets.input,
        rules.figures.input,
        rules.morphologies.input,
        rules.claims.output,
        CLAIMS_STAMP,
    localrule: True
