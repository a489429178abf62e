# Tables that need no sweep: moments, distributions, information limits, and the paper's four examples.

THEORY_STAMPS = {
    "moments": stamp("moments", CONFIG.theory, CONFIG.points, revised("theory")),
    "examples": stamp("examples", revised("theory")),
    "information": stamp("information", CONFIG.sampling, CONFIG.points, revised("theory")),
    "landscapes": stamp("landscapes", CONFIG.sampling, CONFIG.fitting, revised("samplers", "ecf")),
}


rule moments:
    input:
        THEORY_STAMPS["moments"],
    output:
        phase=f"{OUT}/theory/phase.parquet",
        volume=f"{OUT}/theory/volume.parquet",
        moments=f"{OUT}/theory/moments.parquet",
    log:
        f"{OUT}/logs/moments.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600 + len(CONFIG.points) / 1000),
        runtime=minutes(1),
    params:
        theory=CONFIG.theory,
        points=lambda wildcards: CONFIG.points,
    script:
        "../../scripts/theory/moments.py"


rule distributions:
    input:
        THEORY_STAMPS["examples"],
    output:
        distributions=f"{OUT}/theory/distributions.parquet",
        transforms=f"{OUT}/theory/transforms.parquet",
    log:
        f"{OUT}/logs/distributions.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../../scripts/theory/distributions.py"


rule information:
    input:
        THEORY_STAMPS["information"],
        ancient(COMPILED["fitting"]),
    output:
        f"{OUT}/theory/information.parquet",
    log:
        f"{OUT}/logs/information.log",
    priority: 2  # one long job, which should not come last
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600 + len(CONFIG.points) / 1000),
        runtime=minutes(len(CONFIG.points) / 1000),
    params:
        sampling=CONFIG.sampling,
        points=lambda wildcards: CONFIG.points,
    script:
        "../../scripts/theory/information.py"


rule mode_information:
    input:
        THEORY_STAMPS["examples"],
        ancient(COMPILED["fitting"]),
    output:
        f"{OUT}/theory/mode_information.parquet",
    log:
        f"{OUT}/logs/mode_information.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(1),
    script:
        "../../scripts/theory/modes.py"


rule landscapes:
    input:
        THEORY_STAMPS["landscapes"],
        ancient(COMPILED.values()),
    output:
        modes=f"{OUT}/examples/modes.parquet",
        planes=f"{OUT}/examples/planes.parquet",
    log:
        f"{OUT}/logs/landscapes.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(800),
        runtime=minutes(CONFIG.sampling["walkers"] / 1e7),
    params:
        sampling=CONFIG.sampling,
        fitting=CONFIG.fitting,
    script:
        "../../scripts/theory/landscapes.py"


rule theory:
    input:
        rules.moments.output,
        rules.distributions.output,
        rules.information.output,
        rules.mode_information.output,
        [THEORY_STAMPS[name] for name in ("moments", "examples", "information")],
    localrule: True
