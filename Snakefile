# treefpt: simulate the paper's grid, fit it, and draw every figure. The keys are in docs/config.md.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/theory.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/trees.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/targets.smk"
include: "workflow/rules/records.smk"
include: "workflow/rules/prune.smk"


if not internals.is_imported(workflow):

    report: "workflow/report/workflow.rst"


IMPORTERS_TARGET = internals.default_target(workflow)


rule all:
    """The sweep, the theory, every figure, the claims, and your own data sets and neurons."""
    input:
        target("all"),


# As a module, `all` is the default only if the importer has no rule of its own, before or after ours.
if internals.is_imported(workflow) and not IMPORTERS_TARGET:
    internals.yield_default_target(workflow)
