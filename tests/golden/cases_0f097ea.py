"""Calls whose results the second release has promised. They use its public names alone.

Run as a script under commit 0f097ea, this file prints what `0f097ea.json` holds.
"""

import inspect
import json
import tempfile
from functools import cache
from pathlib import Path

import cases
import numpy as np
import pandas as pd
from cases import LAWS, TREE, data, digest, printed

import treefpt
from treefpt import CayleyTree, MittagLeffler, Network, Signal, Times, TwoPhase, Walk, fit, identities

STORED = Path(__file__).parents[1] / "data" / "0f097ea"
WAITS = LAWS | {"two_phase": TwoPhase(0.3, 0.2, 8), "mittag_leffler": MittagLeffler(0.3, 0.8)}
EFFECTS = {"memory": 0.4, "memory_entering": 0.4, "bias_slope": 0.8, "wait_slope": 0.7, "leaf_wait": 0.7}
EFFECTS |= {"spill": 0.2, "spread": 0.3, "loss": 0.02, "loss_counted": 0.02, "delay": 2, "jitter": 0.2}
EFFECTS |= {"blind": 6, "horizon": 60, "background": 0.1}
MODELS = {law: (law, {}) for law in ("two_phase", "mittag_leffler")}
MODELS |= {f"{law}, {e}": (law, {e: EFFECTS[e]}) for law in ("geometric", "exponential") for e in EFFECTS}
del MODELS["geometric, jitter"]
MODELS["several"] = "gamma", {e: EFFECTS[e] for e in ("memory", "spill", "loss", "delay", "horizon")}


def walks(model):
    law, effects = MODELS[model]
    return [Walk(TREE, WAITS[law], start, effects=effects) for start in (None, 1)]


def drawn(model):
    return [walk.histogram(5000, 7 + i) for i, walk in enumerate(walks(model))]


def walkers(sets):
    return [[times.start, int(times.n), digest(times.t, times.count, times.arrived)] for times in sets]


def forward(model):
    return [
        {
            "histograms": walkers([walk.histogram(300, rng=1), walk.histogram(300, rng=2, cutoff=20)]),
            "sample": digest(walk.sample(50, rng=3)),
            "moments": walk.factorial_moments(2).tolist(),
            "sf": walk.sf([3, 10, 50]).tolist(),
        }
        for walk in walks(model)
    ]


def steady(value):
    """Without the versions, and the wording of warnings and of a test's name, which may change."""
    if isinstance(value, list | tuple):
        return [steady(each) for each in value]
    if not isinstance(value, dict):
        return value
    kept = {key: each for key, each in value.items() if key != "test" and not key.endswith("_version")}
    return {key: sorted(each) if key == "warnings" else steady(each) for key, each in kept.items()}


def numbers(result):
    """Of a fit's JSON: without the robust depth, which may widen, and with the best depth's row alone."""
    best = min(result["profile"], key=lambda row: row["objective"])
    return steady({key: each for key, each in result.items() if key != "robust"} | {"profile": best})


LOOSE = "warnings", "effects", "L_allowed"  # whose entries depend on the models that are tried


def types(value):
    """The keys and types of JSON. A list is known by its first entry."""
    if isinstance(value, dict):
        return {key: type(each).__name__ if key in LOOSE else types(each) for key, each in value.items()}
    return [types(each) for each in value[:1]] if isinstance(value, list) else type(value).__name__


def signals():
    t, rng = np.linspace(0.25, 40, 80), np.random.default_rng(1)
    curves = {start: Walk(TREE, LAWS["exponential"], start).cdf(t) for start in (None, 1)}
    return [Signal(t, 2 + 5 * y + rng.normal(0, 0.01, len(t)), start) for start, y in curves.items()]


def looks():
    """Seen only at uneven times."""
    at = np.append(0, np.geomspace(0.1, 1000, 30))
    places = [(times, np.searchsorted(at, times.t)) for times in data("exponential")]
    return [Times(at[i], times.count, start=times.start, lower=at[i - 1]) for times, i in places]


def named(model, effects):
    return lambda: fit(drawn(model), waiting=MODELS[model][0], effects=effects, L=(2, 8), robust=False)


FITS = {
    "memory": named("geometric, memory", ["memory"]),
    "bounded loss": named("exponential, loss", {"loss": (0, 0.1)}),
    "known spill": named("exponential, spill", {"spill": 0.2}),
    "bias_slope": named("geometric, bias_slope", {"bias_slope": "fit"}),
    "two_phase": named("two_phase", None),
    "mittag_leffler": named("mittag_leffler", None),
    "signal": lambda: fit(signals(), waiting="exponential", L=(2, 8), robust=False),
    "intervals": lambda: fit(looks(), waiting="exponential", L=(2, 8), robust=False),
}


@cache
def robust_fit():
    return fit(drawn("geometric, memory"), waiting="geometric", L=(2, 8))


@cache
def study(*share):
    cells = [(name, i, CayleyTree(4, p)) for name, p in (("control", 0.55), ("drug", 0.65)) for i in (1, 2)]
    rows = [
        (name, f"c{i}", start or "leaf", t)
        for seed, (name, i, tree) in enumerate(cells)
        for start in (None, 1)
        for t in Walk(tree, LAWS["geometric"], start).sample(600, 2 * seed + (start or 0))
    ]
    table = pd.DataFrame([*rows, ("drug", "too few", "leaf", 9)], columns=["condition", "cell", "start", "t"])
    return treefpt.fit_groups(
        table, ["condition", "cell"], share, waiting="geometric", L=(2, 6), robust=False
    )


def studied(share):
    found = study(*share.split())
    whole = found.to_dict(compare="condition")
    groups = [{key: g.get(key) for key in ("labels", "L_set", "params")} for g in whole["groups"]]
    return {
        "json": steady(whole | {"groups": groups}),
        "columns": dict.fromkeys(found.table.columns, True),
        "table": found.table[["condition", "cell", "L", "p", "q_low"]].dropna().to_dict("list"),
        "errors": steady(list(found.errors)),
        "compare": found.compare("condition").to_dict("index"),
        "paired": found.compare("condition", paired=True).to_dict("index"),
    }


CELL = Network.from_parents([-1, 0, 0, 1, 1, 2, 2, 3, 3, 5, 5, 7, 7, 8, 8, 11, 11])


@cache
def arbor():
    """From the generated trees in the user's cache, which the other tests of arbors share."""
    starts = {None: None, 1: CELL.level(1)}
    times = {key: Walk(CELL, LAWS["exponential"], start).sample(3000, 1) for key, start in starts.items()}
    return treefpt.fit_arbor([Times(t, start=start) for start, t in times.items()])


def command_json(command, *options):
    return json.loads(printed(command, str(STORED / "times.csv"), "--json", *options))


KNOWN = ["--waiting", "geometric", "--L", "1:8"]
JSONS = {
    "fit": lambda: command_json("fit", *KNOWN, "--no-robust"),
    "robust": lambda: robust_fit().to_dict()["robust"],
    "study": lambda: study("L").to_dict(compare="condition"),
    "study command": lambda: command_json("fit", *KNOWN, "--by", "file"),
    "robust columns": lambda: dict.fromkeys(
        treefpt.fit_groups(STORED / "times.csv", "file", waiting="geometric", L=(1, 8)).table
    ),
    "arbor": lambda: command_json("arbor"),
    "plan": lambda: cases.planned("--L 3 --p 0.6 --q 1/4"),
}
PLANS = {
    "library": lambda: treefpt.plan(Walk(CayleyTree(3, 0.6), LAWS["exponential"]), cutoff=12, dt="1/30"),
    "command": lambda: cases.planned("--L 4 --p 0.6 --q 1/4 --effect memory=0.4"),
}


def planned(name):
    """`walkers_robust` grows with the robust depth's list of models."""
    return {
        key: float(n) for key, n in PLANS[name]().items() if key in ("walkers_leaves", "walkers_two_starts")
    }


def signature(function):
    """Each argument's default, and its place if it may be given without its name."""
    entries = inspect.signature(function).parameters.values()
    return {
        e.name: repr(e.default if e.default is not e.empty else ...)
        + f" at {i}" * (e.kind < e.VAR_POSITIONAL)
        for i, e in enumerate(entries)
        if e.kind not in (e.VAR_POSITIONAL, e.VAR_KEYWORD)
    }


RESULTS = {"Fit": robust_fit, "Study": study, "Arbor": arbor, "Fit.robust": lambda: robust_fit().robust}
RESULTS |= {"Fit.params": lambda: robust_fit().params["p"], "Study.shared": lambda: study("L").shared}
OBJECTS = RESULTS | {type(law).__name__: lambda law=law: law for law in WAITS.values() if law}
OBJECTS |= {"CayleyTree": lambda: TREE, "Network": lambda: CELL, "Walk": lambda: walks("several")[0]}
OBJECTS |= {"Times": lambda: looks()[0], "Signal": lambda: signals()[0]}


# What laws, structures and data offer to the library's own modules. The manual promises none of it to users.
HOOKS = """at automatic check_start columns cumulative curve example fittable from_tracing hop_table
mean_and_square memoryless mode model origin period place rates rows sample_hops scalable spectrum
stretched total transform transforms values"""


def members(owner):
    found = {
        name: getattr(owner, name) for name in dir(owner) if name[0] != "_" and name not in HOOKS.split()
    }
    methods = {
        name for name, member in found.items() if inspect.isfunction(member) or inspect.ismethod(member)
    }
    return {name: signature(m) if name in methods else {} for name, m in found.items()}


def interface(name):
    """Results are not built by users, so their constructors are free to change."""
    if name == "identities":
        return {key: signature(getattr(identities, key)) for key in IDENTITIES}
    call = {} if name in RESULTS else {"()": signature(getattr(treefpt, name))}
    return call | (members(OBJECTS[name]()) if name in OBJECTS else {})


IDENTITIES = {
    "mean_hops": [5, 0.56],
    "mean_hops_deep": [20, 0.6],
    "winding_number": [Walk(TREE, LAWS["geometric"])],
    "parity": [Times([5, 7, 11])],
    "small_q_limit": [Walk(TREE, LAWS["geometric"]), 3],
    "small_q_bound": [0.25, 3],
}


def flags(command):
    return dict.fromkeys(cases.flags(command), True)


def column(times):
    return "time\n" + "".join(f"{t}\n" for t in times)


def counted(times, counts):
    return "time,count\n" + "".join(f"{t},{n}\n" for t, n in zip(times, counts, strict=True))


FALLING = [200 // k for k in range(1, 15)]
FILES = {
    "pile_at_maximum": (column([3, 14, 8, 31, 19, 5] + [60] * 9), {}),
    "bin_centres": (counted(np.arange(14) + 0.5, FALLING), {}),
    "bin_edges": (counted(np.arange(14) + 0.25, FALLING), {}),
    "frames_from_zero": (counted(range(14), FALLING), {"dt": 1, "start": 1}),
    "zero_times": (counted([0, *range(5, 19)], [1, *FALLING]), {"dt": 1}),
    "timestamps": (column(1_700_000_000 + t for t in (3, 14, 8, 31, 19)), {"time_column": "time"}),
    "evenly_spaced": (column(range(1, 15)), {}),
    "cumulative_counts": (counted(range(1, 15), FALLING[::-1]), {}),
    "floor_of_counts": (counted(range(1, 31), FALLING + [14] * 16), {}),
    "ambiguous_numbers": (column(["1.234", "12", "3.125"]), {}),
    "rows": ("# a note\ncell,start,Time (s)\na,leaf,3.5\na,1,>9\nb,1,2\na,leaf,72\n", {"where": "cell=a"}),
}


def read(name):
    text, options = FILES[name]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "t.csv").write_text(text)
        sets = treefpt.read_times(Path(folder, "t.csv"), **options)
    source = fit([*sets, *data("exponential", n=50)], waiting="exponential", L=5, p=0.56).to_dict()["source"]
    for entry in source:
        entry["file"] = Path(entry["file"]).name
        entry["rows"]["skipped"] = sum(entry["rows"]["skipped"].values())  # its keys are wording
    return {"walkers": walkers(sets), "source": steady(source)}


POINTS = [
    "L=3 p=0.6 q=1/4",
    "L=4 p=0.6 q=1/4",
    "L=2 p=0.5 s=2.5",
    "L=3 p=0.6 mean_wait=0.3 shape=2 memory=0.4",
]


def stored(point):
    values, found = dict(pair.split("=") for pair in point.split()), {}
    law = "geometric" if "q" in values else "zeta" if "s" in values else "gamma"
    files = sorted(map(str, STORED.glob("run/histograms/*/*.parquet")))
    for experiment in "leaves", "two_starts":
        where = [f"--where={pair}" for pair in (*point.split(), f"experiment={experiment}")]
        options = "--waiting", law, "--L", values["L"], "--no-robust", "--json"
        result = json.loads(printed("fit", *files, *where, *options))
        found[experiment] = {key: result[key] for key in ("n", "starts", "p", "objective")}
        found[experiment]["walkers"] = walkers(
            treefpt.read_histograms(STORED / "run", experiment=experiment, **values)
        )
    return found


# Each kind of case: its names, how one is computed, and the relative tolerance of its numbers.
KINDS = {
    "forward": (MODELS, forward, 1e-6),
    "fits": (FITS, lambda name: numbers(FITS[name]().to_dict()), 1e-3),
    "studies": (["", "L p"], studied, 1e-2),
    "arbors": (["hops"], lambda _: steady(arbor().to_dict()), 1e-2),
    "plans": (PLANS, planned, 0.06),
    "keys": (JSONS, lambda name: types(JSONS[name]()), 0),
    "interface": (dict.fromkeys([*treefpt.__all__, *RESULTS, "identities"]), interface, 0),
    "identities": (
        IDENTITIES,
        lambda name: np.array(getattr(identities, name)(*IDENTITIES[name])).tolist(),
        1e-8,
    ),
    "flags": (["fit", "arbor", "simulate", "plan"], flags, 0),
    "files": (FILES, read, 1e-8),
    "stored": (POINTS, stored, 1e-3),
}

if __name__ == "__main__":
    lines = [
        f" {json.dumps(f'{kind}: {name}')}: {json.dumps(compute(name))}"
        for kind, (names, compute, _) in KINDS.items()
        for name in names
    ]
    print("{\n" + ",\n".join(lines) + "\n}")
