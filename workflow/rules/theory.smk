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
THEORY = "treefpt/sweep/theory.py"
IMPERFECT = CONFIG.imperfect and CONFIG.imperfect | {"seed": CONFIG.sampling["seed"]}
TRAP_LEVELS = IMPERFECT.pop("trap_levels") if IMPERFECT else []


rule phase:
    """Moments over (L, p) and (L, p, q), for the phase diagrams."""
    input:
        guard,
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
        code=code("theory/phase", MODEL, THEORY),
    script:
        "../../scripts/theory/phase.py"


rule moments:
    """The exact moments at the sweep's points."""
    input:
        guard,
    output:
        moments=f"{OUT}/theory/moments.parquet",
    log:
        f"{OUT}/logs/moments.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        points=PLAIN_POINTS,
        code=code("theory/moments", MODEL, THEORY),
    script:
        "../../scripts/theory/moments.py"


rule distributions:
    """Exact distributions and their transforms, for Figs. 1 and 2."""
    input:
        guard,
    output:
        distributions=f"{OUT}/theory/distributions.parquet",
        transforms=f"{OUT}/theory/transforms.parquet",
    log:
        f"{OUT}/logs/distributions.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("theory/distributions", MODEL),
    script:
        "../../scripts/theory/distributions.py"


rule limits:
    """The part of `information` that is on the paper's grid: most of the work, and all that is drawn."""
    input:
        guard,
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
        points=MAPPED_POINTS,
        code=code("theory/information", ESTIMATORS, THEORY),
    script:
        "../../scripts/theory/information.py"


rule information:
    """The best chance of the exact depth, and the walkers needed, at the sweep's points."""
    input:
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
        points=PLAIN_POINTS,
        code=code("theory/information", ESTIMATORS, THEORY),
    script:
        "../../scripts/theory/information.py"


rule mode_information:
    """How much of the information the Fourier modes hold."""
    input:
        guard,
    output:
        f"{OUT}/theory/mode_information.parquet",
    log:
        f"{OUT}/logs/mode_information.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(1),
    params:
        code=code("theory/modes", ESTIMATORS),
    script:
        "../../scripts/theory/modes.py"


rule landscapes:
    """Simulated examples of the Fourier fit, for Figs. 6 and 7."""
    input:
        guard,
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
        code=code("theory/landscapes", ESTIMATORS),
    script:
        "../../scripts/theory/landscapes.py"


rule imperfect:
    """How often the plain model and the default fit are wrong on imperfect experiments."""
    input:
        guard,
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
        code=code("theory/imperfect", LAB),
    script:
        "../../scripts/theory/imperfect.py"


rule hidden_traps:
    """How often the default fit places a trap."""
    input:
        guard,
    output:
        f"{OUT}/examples/hidden_traps.parquet",
    log:
        f"{OUT}/logs/hidden_traps.log",
    priority: 2  # one long job, which should not come last
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000),
        runtime=minutes(3),
    params:
        settings={"trap_levels": TRAP_LEVELS},
        code=code("theory/hidden_traps", LAB),
    script:
        "../../scripts/theory/hidden_traps.py"


rule off_root:
    """The depths that the fits find when the walkers' target is not the root."""
    input:
        guard,
    output:
        f"{OUT}/examples/off_root.parquet",
    log:
        f"{OUT}/logs/off_root.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(800),
        runtime=minutes(1),
    params:
        settings={"seed": CONFIG.sampling["seed"]},
        code=code("theory/off_root", ESTIMATORS),
    script:
        "../../scripts/theory/off_root.py"
