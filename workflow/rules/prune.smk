# Deleting what the present config no longer uses: whole files, and only those that the workflow wrote.

HEX = "[0-9a-f]"
# Files of earlier releases, which named them by digests, and those that a kill left half written.
LEFTOVER = re.compile(
    rf"(histograms|estimates)/{HEX}{{16}}/(_|\d+-\d+-)?{HEX}{{16}}\.(parquet|json)"
    rf"|settings/.*/{HEX}{{16}}\.stamp"
    rf"|(.*/)?\.[^/]+\.{HEX}{{8}}\.partial"
)


rule prune:
    """Runs the sweep, and then deletes the results that the present config no longer uses."""
    input:
        [] if config.get("prune") == "force" else target("sweep"),
    log:
        f"{OUT}/logs/prune.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        files=unused_files,
        listed=lambda wildcards: "".join(f"\n    {file}" for file in unused_files(wildcards)) or " nothing",
    message:
        "prune deletes{params.listed}"
    script:
        "../../scripts/sweep/prune.py"
