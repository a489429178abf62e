# treefpt: simulate the paper's grid, fit it, and draw every figure. The keys are in docs/config.md.

from snakemake.utils import min_version

from treefpt.sweep.module import LastResort

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/theory.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/trees.smk"
include: "workflow/rules/figures.smk"


if not IMPORTED:

    include: "workflow/rules/report.smk"


TARGET_BEFORE = workflow.default_target


rule all:
    input:
        rules.sweep.input,
        rules.theory.input,
        rules.datasets.input,
        rules.figures.input,
        rules.morphologies.input,
        rules.claims.output,
        CLAIMS_STAMP,
        PROVENANCE,
    localrule: True


# As a module, `all` is the default only if the importer has no rule of its own, before or after ours.
if IMPORTED and workflow.default_target and not TARGET_BEFORE:
    workflow.default_target = LastResort(workflow.default_target)
