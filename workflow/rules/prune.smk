# Deleting what the present config no longer uses: whole files, and only those that the workflow wrote.

HEX = "[0-9a-f]"
# Files of earlier releases, which named them by digests, and those that a kill left half written.
LEFTOVER = re.compile(
    rf"(histograms|estimates)/{HEX}{{16}}/(_|\d+-\d+-)?{HEX}{{16}}\.(parquet|json)"
    rf"|settings/.*/{HEX}{{16}}\.stamp"
    rf"|(.*/)?\.[^/]+\.{HEX}{{8}}\.partial"
)


def dropped(logs, wanted):
    """The names that have a log in that folder, so that their results are ours, but are no longer wanted."""
    folder = Path(OUT, "logs", logs)
    names = {log.relative_to(folder).with_suffix("").as_posix() for log in folder.rglob("*.log")}
    return sorted(names - set(wanted))


def unused_files(wildcards):
    out = Path(OUT)
    paths = [path for path in out.rglob("*") if LEFTOVER.fullmatch(path.relative_to(out).as_posix())]
    for name in dropped("simulate", SLICES):
        paths += [out / f"histograms/{name}.parquet", out / f"estimates/{name}.parquet"]
        paths += [
            out / f"settings/fitted/{name}",
            out / f"logs/fit/{name}.log",
            out / f"logs/simulate/{name}.log",
        ]
    for folder, wanted in {"fits": DATASETS, "morphologies": CELLS, "figures/grids": GRID_FIGURES}.items():
        for stem in dropped(folder, wanted):
            results = [path for path in out.glob(f"{folder}/*") if tracked_stem(path.stem) == stem]
            paths += [path for path in results if path.suffix in (".json", ".png", ".pdf")]
            paths.append(out / f"logs/{folder}/{stem}.log")
    return sorted(str(path) for path in paths if path.is_file())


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
