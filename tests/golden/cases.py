"""Calls whose results a release has promised. They use the public names of the first release alone.

Run as a script under a release, this file prints what `format-1.json` holds.
"""

import contextlib
import hashlib
import inspect
import io
import json
import re

import numpy as np

import treefpt
from treefpt import CayleyTree, Exponential, Gamma, Geometric, Network, Tabulated, Times, Walk, Zeta, fit
from treefpt.cli import main

TREE = CayleyTree(5, 0.56)
LAWS = {
    "none": None,
    "geometric": Geometric(0.25),
    "zeta": Zeta(3.5),
    "tabulated": Tabulated([0.5, 0.3, 0.2]),
    "exponential": Exponential(0.3),
    "gamma": Gamma(0.3, 2),
}
STRUCTURES = {
    "leaves": (TREE, None),
    "level 1": (TREE, 1),
    "slow": (CayleyTree(12, 0.42), None),
    "by level": (CayleyTree(4, [0.7, 0.4, 0.5]), 2),
    "ring": (Network([[1, 0, 0], [0.2, 0, 0.8], [0.1, 0.9, 0]], target=0), 2),
}
WALKS = {
    f"{place}, {name}": Walk(tree, law, start)
    for place, (tree, start) in STRUCTURES.items()
    for name, law in LAWS.items()
}


def digest(*arrays):
    text = json.dumps([[float(f"{x:.9g}") for x in array] for array in arrays])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def forward(name):
    walk = WALKS[name]
    times, cut = walk.histogram(500, rng=1), walk.histogram(500, rng=2, cutoff=20)
    return {
        "histogram": digest(times.t, times.count),
        "cut": digest(cut.t, cut.count, cut.arrived),
        "sample": digest(walk.sample(50, rng=3)),
        "moments": walk.factorial_moments(2).tolist(),
        "sf": walk.sf([3, 10, 50]).tolist(),
        "pgf": float(walk.pgf(0.9)),
    }


def data(law, starts=(None, 1), n=4000, cutoff=None, tree=TREE):
    return [Walk(tree, LAWS[law], start).histogram(n, 7 + i, cutoff) for i, start in enumerate(starts)]


def changed(sets, change, dt=None):
    return [Times(change(times.t), times.count, times.arrived, times.start, dt) for times in sets]


def family(law):
    return LAWS[law] if law == "tabulated" else law


FITS = {
    f"{method}, {law}": lambda method=method, law=law: fit(data(law, n=20_000), method, family(law))
    for method in ("mle", "ecf", "moments")
    for law in LAWS
}
FITS |= {f"auto, {law}": lambda law=law: fit(data(law)) for law in LAWS if law != "tabulated"}
FITS |= {f"leaves, {law}": lambda law=law: fit(data(law, [None]), waiting=family(law)) for law in LAWS}
FITS |= {
    "few walkers": lambda: fit(data("geometric", n=40), waiting="geometric"),
    "a few depths": lambda: fit(data("geometric", n=300, tree=CayleyTree(9, 0.5)), waiting="geometric"),
    "cut off": lambda: fit(data("geometric", cutoff=60), waiting="geometric"),
    "frames": lambda: fit(changed(data("gamma"), lambda t: np.ceil(t / 0.04) * 0.04, 0.04)),
    "known delay": lambda: fit(changed(data("exponential"), lambda t: t + 0.5), delay=0.5),
    "fitted delay": lambda: fit(changed(data("exponential"), lambda t: t + 0.5), delay="fit"),
    "fitted steps": lambda: fit(changed(data("geometric"), lambda t: t + 4), "mle", "geometric", delay="fit"),
    "fixed p": lambda: fit(data("geometric"), waiting="geometric", p=0.56),
    "bounds": lambda: fit(data("geometric"), waiting="geometric", L=(2, 4), p=(0.5, 0.9)),
    "known law": lambda: fit(data("gamma", [None]), waiting=LAWS["gamma"]),
    "a list of laws": lambda: fit(
        data("geometric", [None]) + data("zeta", [1]), waiting=["geometric", "auto"]
    ),
    "early outlier": lambda: fit(np.append(WALKS["leaves, geometric"].sample(2000, 1), 2)),
    "poor fit": lambda: fit(data("tabulated"), waiting="geometric"),
}


def fitted(name):
    result = FITS[name]().to_dict()
    best = min(result["profile"], key=lambda row: row["objective"])
    return result | {"profile": best, "warnings": sorted(result["warnings"]), "treefpt_version": None}


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(arguments)
    return out.getvalue()


def flags(command):
    return sorted(set(re.findall(r"^  (--[\w-]+)", printed(command, "--help"), re.MULTILINE)))


def arguments(name):
    return {
        key: repr(entry.default)
        for key, entry in inspect.signature(getattr(treefpt, name)).parameters.items()
    }


PLANS = ["--L 7 --p 0.6 --q 1/16", "--L 5 --p 0.56 --mean-wait 0.3 --dt 1/30 --cutoff 12 --delay 0.2"]
SIMULATIONS = ["--L 4 --p 0.6 --q 1/4 --delay 3 --cutoff 40", f"{PLANS[1]} --start leaf --start 1"]


def planned(options):
    return json.loads(printed("plan", "--json", *options.split()))


def simulated(options, path):
    printed("simulate", *options.split(), "--out", str(path))
    return digest(*(array for times in treefpt.read_times(path) for array in (times.t, times.arrived)))


if __name__ == "__main__":
    import tempfile

    with tempfile.TemporaryDirectory() as folder:
        record = {
            "forward": {name: forward(name) for name in WALKS},
            "fits": {name: fitted(name) for name in FITS},
            "flags": {command: flags(command) for command in ("fit", "simulate", "plan")},
            "arguments": {name: arguments(name) for name in treefpt.__all__ if name != "Fit"},
            "plans": {options: planned(options) for options in PLANS},
            "simulations": {options: simulated(options, f"{folder}/t.csv") for options in SIMULATIONS},
        }
    print(json.dumps(record, indent=1))
