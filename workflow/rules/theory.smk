# Tables that need no sweep: moments, distributions, information limits, and simulated examples.

from itertools import product

from treefpt.sweep.points import Point

# The paper's maps and claims are of these two grids alone, and its formulas are for points without effects.
PAPER_GRIDS = {name: grid for name, grid in CONFIG.grids.items() if name in ("geometric", "zeta")}
PLAIN_POINTS = [point for point in CONFIG.points if not point.more and not point.replicate]
MAPPED_AXES = PAPER_GRIDS["geometric"].axes if "geometric" in PAPER_GRIDS else {}
MAPPED_POINTS = [Point(*values, None) for values in product(*(MAPPED_AXES.get(name, []) for name in "Lpq"))]
WALKERS = {name: CONFIG.sampling[name] for name in ("walkers", "two_starts")}
EXAMPLE_SETTINGS = {name: CONFIG.sampling[name] for name in ("seed", "walkers")} | {
    "ecf": CONFIG.fitting["ecf"]
}
IMPERFECT = CONFIG.imperfect and CONFIG.imperfect | {"seed": CONFIG.sampling["seed"]}
THEORY_STAMPS = {
    "phase": stamp("phase", CONFIG.theory, revised("theory")),
    "moments": stamp("moments", PLAIN_POINTS, revised("theory")),
    "examples": stamp("examples", revised("theory")),
    "limits": stamp("limits", WALKERS, MAPPED_POINTS, revised("theory")),
    "information": stamp("information", WALKERS, PLAIN_POINTS, revised("theory")),
    "landscapes": stamp("landscapes", EXAMPLE_SETTINGS, revised("samplers", "ecf")),
    "imperfect": stamp("imperfect", IMPERFECT, revised("samplers", "mle", "robust")),
}


rule phase:
    input:
        THEORY_STAMPS["phase"],
    output:
        phase=f"{OUT}/theory/phase.parquet",
        volume=f"{OUT}/theory/volume.parquet",
    log:
        f"{OUT}/logs/phase.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(800),
        runtime=minutes(1),
    params:
        theory=CONFIG.theory,
    script:
        "../../scripts/theory/phase.py"


rule moments:
    """As a target, it makes the phase diagrams too."""
    input:
        THEORY_STAMPS["moments"],
        ancient(rules.phase.output),
    output:
        moments=f"{OUT}/theory/moments.parquet",
    log:
        f"{OUT}/logs/moments.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        points=lambda wildcards: PLAIN_POINTS,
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


rule limits:
    """The part of `information` that is on the paper's grid: most of the work, and all that is drawn."""
    input:
        THEORY_STAMPS["limits"],
        ancient(KERNELS),
    output:
        f"{OUT}/theory/limits.parquet",
    log:
        f"{OUT}/logs/limits.log",
    priority: 2  # one long job, which should not come last
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600 + len(MAPPED_POINTS) / 1000),
        runtime=minutes(len(MAPPED_POINTS) / 1000),
    params:
        walkers=WALKERS,
        points=lambda wildcards: MAPPED_POINTS,
    script:
        "../../scripts/theory/information.py"


rule information:
    input:
        THEORY_STAMPS["information"],
        ancient(KERNELS),
        known=rules.limits.output[0],
    output:
        f"{OUT}/theory/information.parquet",
    log:
        f"{OUT}/logs/information.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600 + len(PLAIN_POINTS) / 1000),
        runtime=minutes(len({*PLAIN_POINTS} - {*MAPPED_POINTS}) / 200),
    params:
        walkers=WALKERS,
        points=lambda wildcards: PLAIN_POINTS,
    script:
        "../../scripts/theory/information.py"


rule mode_information:
    input:
        THEORY_STAMPS["examples"],
        ancient(KERNELS),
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
        ancient(KERNELS),
    output:
        **{name: f"{OUT}/examples/{name}.parquet" for name in ("modes", "planes", "minima", "trades")},
    log:
        f"{OUT}/logs/landscapes.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(800),
        runtime=minutes(CONFIG.sampling["walkers"] / 2e6),
    params:
        settings=EXAMPLE_SETTINGS,
    script:
        "../../scripts/theory/landscapes.py"


rule imperfect:
    input:
        THEORY_STAMPS["imperfect"],
        ancient(KERNELS),
    output:
        f"{OUT}/examples/imperfect.parquet",
    log:
        f"{OUT}/logs/imperfect.log",
    priority: 2  # one long job, which should not come last
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(800 + (IMPERFECT["walkers"] / 1e4 if IMPERFECT else 0)),
        runtime=minutes(IMPERFECT["repeats"] * (1 + IMPERFECT["walkers"] / 1e6) if IMPERFECT else 0),
    params:
        settings=IMPERFECT,
    script:
        "../../scripts/theory/imperfect.py"


rule theory:
    input:
        rules.phase.output,
        rules.moments.output,
        rules.distributions.output,
        rules.information.output,
        rules.mode_information.output,
        [THEORY_STAMPS[name] for name in ("phase", "moments", "examples", "limits", "information")],
        PROVENANCE,
    localrule: True
