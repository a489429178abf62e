# Deleting what the present config no longer uses: whole files, and only those that the workflow wrote.

HEX = "[0-9a-f]"
FOLDERS = "(histograms|estimates)/[^/]+|theory|examples|figures(/grids)?|claims|fits|morphologies|summary"
# Files of earlier releases, and those that a kill left half written.
LEFTOVER = re.compile(
    rf"(histograms|estimates)/{HEX}{{16}}/(_|\d+-\d+-)?{HEX}{{16}}\.(parquet|json)"
    rf"|settings/(.*/{HEX}{{16}}\.stamp|fitted/[^/]+/L\d\d.*|(lab_)?kernels)"
    rf"|(({FOLDERS})/)?\.[^/]+\.{HEX}{{8}}\.partial"
)
# The logs of the jobs that come and go with the config's entries. Each lists the files that its job wrote.
PRUNED_LOGS = ["simulate", "fit", "fits", "morphologies", "figures/grids", "figures/morphologies"]


rule prune:
    """Runs the sweep, and then deletes the results that the present config no longer uses."""
    input:
        guard if config.get("prune") == "force" else target("sweep"),
    log:
        f"{OUT}/logs/prune.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        files=lambda wildcards: unused_files(),
        listed=lambda wildcards: "".join(f"\n    {file}" for file in unused_files()) or " nothing",
    message:
        "prune deletes{params.listed}"
    script:
        "../../scripts/sweep/prune.py"
