# The figures. Each reads saved tables and takes seconds, so all are drawn locally.

SWEEP = {"sweep": rules.gather.output[0]}
EXAMPLES = {"modes": rules.landscapes.output.modes, "planes": rules.landscapes.output.planes}
LIMITS = {"limits": rules.limits.output[0]}
# The threshold of the Fourier modes in the sweep.
EPSILON = CONFIG.fitting["ecf"]["threshold"] / CONFIG.sampling["walkers"] ** 0.5

# Each figure's script, the tables that it reads, and its parameters. Its caption is report/NAME.rst.
FIGURES = {
    "fig1": ("figures/fig1", {"distributions": rules.distributions.output.distributions}, {}),
    "fig2": ("figures/fig2", dict(rules.distributions.output.items()), {}),
    "fig3": ("figures/phase", {"phase": rules.phase.output.phase}, {"least_p": 0}),
    "fig4": ("figures/surfaces", {"volume": rules.phase.output.volume}, {"number": 4}),
    "fig5": ("figures/surfaces", {"volume": rules.phase.output.volume}, {"number": 5}),
    "fig6": ("figures/landscapes", EXAMPLES, {"law": "q"}),
    "fig7": ("figures/landscapes", EXAMPLES, {"law": "s"}),
    "fig8": ("figures/fig8", SWEEP, {"grids": PAPER_GRIDS}),
    "fig9": ("figures/phase", {"phase": rules.phase.output.phase}, {"least_p": 0.5}),
    "estimators": (
        "figures/estimators",
        SWEEP | LIMITS,
        {"grids": PAPER_GRIDS, "walkers": CONFIG.sampling["walkers"]},
    ),
    "walkers_needed": ("figures/walkers_needed", LIMITS, {}),
    "off_root": ("figures/off_root", {"fits": rules.off_root.output[0]}, {}),
    "mode_information": (
        "figures/mode_information",
        {"shares": rules.mode_information.output[0]},
        {"threshold": EPSILON},
    ),
}
if not CONFIG.theory:
    FIGURES.clear()
if IMPERFECT:
    FIGURES["wrong_answers"] = (
        "figures/wrong_answers",
        {"trials": rules.imperfect.output[0]},
        {"walkers": IMPERFECT["walkers"]},
    )
if TRAP_LEVELS:
    FIGURES["hidden_traps"] = ("figures/hidden_traps", {"shares": rules.hidden_traps.output[0]}, {})
GENERATED = {"trees": list(rules.irregular.output) if CONFIG.irregular else []}
for stem in ["irregular_trees", "irregular_shapes"] if CONFIG.irregular else []:
    FIGURES[stem] = (f"trees/fig_{stem}", GENERATED, {})
if CONFIG.irregular or NEURONS:
    FIGURES["arbors"] = ("trees/fig_arbors", GENERATED | {"neurons": NEURONS}, {})
GRID_FIGURES = {grid.file: Entry(name, grid) for name, grid in CONFIG.grids.items()}
FIGURE_RULES = {stem: stem if stem.startswith("fig") else f"fig_{stem}" for stem in FIGURES}

# The library code that every figure runs, and what some run besides.
DRAWING = [*STYLE, *TABLES, "treefpt/sweep/gather.py"]
ALSO_DRAWN_WITH = {"off_root": ESTIMATORS, "irregular_trees": LAB_DRAWING, "irregular_shapes": LAB_DRAWING}

for stem, (drawn_by, tables, settings) in FIGURES.items():

    rule:
        """Draws the figure of this name, as PNG and PDF."""
        name:
            FIGURE_RULES[stem]
        input:
            **tables,
        output:
            figure(stem, "The paper" if stem.startswith("fig") else "Beyond the paper"),
        log:
            f"{OUT}/logs/figures/{stem}.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            **settings,
            script=drawn_by,
            code=code(drawn_by, DRAWING, ALSO_DRAWN_WITH.get(stem, [])),
        script:
            "../../scripts/{params.script}.py"


rule fig_grid:
    input:
        **SWEEP,
    output:
        report(
            f"{OUT}/figures/grids/{{file}}.png",
            caption("grids"),
            category="Grids",
            labels={"grid": "{file}"},
        ),
        f"{OUT}/figures/grids/{{file}}.pdf",
    log:
        f"{OUT}/logs/figures/grids/{{file}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        grid=lambda wildcards: GRID_FIGURES[wildcards.file],
        code=code("figures/grid", DRAWING, "treefpt/sweep/points.py"),
    script:
        "../../scripts/figures/grid.py"
