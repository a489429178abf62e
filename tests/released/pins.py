"""What the releases have promised: the documented names, and the results of some fits.

This file uses public names only. Run as a script under the latest release, it prints the next
`pins.json`, which must not be written over the present one while it runs.
"""

import contextlib
import inspect
import io
import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import treefpt
from treefpt import CayleyTree, Exponential, Gamma, Geometric, Network, Signal, Times, Walk, Zeta, fit
from treefpt.cli import main

TREE = CayleyTree(5, 0.56)
STEPS, CLOCK = Geometric(0.25), Exponential(0.3)
# Members whose names the manual uses for other things.
NAMESAKES = {"model", "rows", "place", "origin", "censored", "compose_moments", "Times", "Walk"}
MANUAL = Path(treefpt.cli.workflow_folder(), "docs")


def data(law, starts=(None, 1), n=4000, **effects):
    """Uneven quantiles of the walk. No sampler draws them, so no processor or version of NumPy moves them."""
    shares = (np.arange(n) + 0.5 + 0.49 * np.sin(np.arange(n) ** 2)) / n
    sets = []
    for start in starts:
        walk = Walk(TREE, law, start, effects)
        if walk.discrete:
            t = walk.ppf(shares)
        else:
            grid = np.geomspace(1e-5, 300, 400)
            t = np.interp(shares, np.maximum.accumulate(walk.cdf(grid)), grid)
        sets.append(Times(t, start=start))
    return sets


def cut_off(sets, end):
    return [Times(np.minimum(x.t, end), arrived=x.t <= end, start=x.start) for x in sets]


def in_frames(sets, dt):
    return [Times(np.ceil(x.t / dt) * dt, start=x.start, dt=dt) for x in sets]


def between_inspections(sets):
    at = np.append(0, np.geomspace(0.1, 1000, 30))
    places = [(x.start, np.searchsorted(at, x.t)) for x in sets]
    return [Times(at[i], start=start, lower=at[i - 1]) for start, i in places]


def signals():
    t = np.linspace(0.25, 40, 80)
    noise = 0.01 * np.sin(np.arange(80) ** 2)
    return [Signal(t, 2 + 5 * Walk(TREE, CLOCK, start).cdf(t) + noise, start) for start in (None, 1)]


# Each fit's data and options.
FITS = {
    "ecf": (lambda: data(STEPS, [None], 20_000), {"method": "ecf", "waiting": "geometric"}),
    "ecf, zeta": (lambda: data(Zeta(3.5)), {"method": "ecf", "waiting": "zeta"}),
    "moments": (lambda: data(STEPS), {"method": "moments", "waiting": "geometric"}),
    "no waiting": (lambda: data(None), {}),
    "geometric": (lambda: data(STEPS), {}),
    "zeta": (lambda: data(Zeta(3.5)), {}),
    "from the leaves": (lambda: data(CLOCK, [None]), {"waiting": "exponential", "L": (1, 40)}),
    "few walkers": (lambda: data(STEPS, n=40), {"waiting": "geometric", "L": (1, 40)}),
    "cut off": (lambda: cut_off(data(STEPS), 60), {"waiting": "geometric"}),
    "frames": (lambda: in_frames(data(Gamma(0.3, 2)), 0.04), {}),
    "fitted delay": (lambda: data(CLOCK, delay=0.5), {"waiting": "exponential", "delay": "fit"}),
    "memory": (lambda: data(STEPS, memory=0.4), {"waiting": "geometric", "effects": ["memory"]}),
    "bounded loss": (
        lambda: data(CLOCK, loss=0.02),
        {"waiting": "exponential", "effects": {"loss": (0, 0.1)}},
    ),
    "a list of laws": (
        lambda: data(STEPS, [None]) + data(Zeta(3.5), [1]),
        {"waiting": ["geometric", "zeta"]},
    ),
    "signal": (signals, {"waiting": "exponential"}),
    "intervals": (lambda: between_inspections(data(CLOCK)), {"waiting": "exponential"}),
}


def fitted(name):
    make, options = FITS[name]
    result = fit(make(), robust=False, **options).to_dict()
    numbers = {key: result[key] for key in ("waiting", "L_set", "params", "objective")}
    return numbers | {"warnings": sorted(result["warnings"])}


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main([command, "--help"])
    return re.findall(r"^  (--[\w-]+)", out.getvalue(), re.MULTILINE)


def arguments(name, function):
    """Each with its default, and with its place if it may be given without its name."""
    for place, entry in enumerate(inspect.signature(function).parameters.values()):
        if entry.kind in (entry.POSITIONAL_OR_KEYWORD, entry.KEYWORD_ONLY) and entry.name != "self":
            default = "" if entry.default is entry.empty else f"={entry.default!r}"
            yield f"{name}({entry.name}{default})" + f" at {place}" * (entry.kind < entry.KEYWORD_ONLY)


@cache
def results():
    """One of each kind, since only an instance shows all its attributes."""
    sets = data(CLOCK, n=300)
    result = fit(sets, waiting="exponential", L=(4, 6))
    table = pd.DataFrame([(cell, x.start or "leaf", t) for cell in "ab" for x in sets for t in x.t])
    table.columns = ["cell", "start", "time"]
    study = treefpt.fit_groups(table, "cell", "L", waiting="exponential", L=(4, 6))
    found = {"Fit": result, "Fit.robust": result.robust, "Fit.params": result.params["p"], "Study": study}
    found |= {
        "Study.shared": study.shared,
        "Arbor": treefpt.fit_arbor(sets),
        "Times": sets[0],
        "Walk": Walk(TREE),
    }
    return found | {
        "CayleyTree": TREE,
        "Network": Network.from_parents([-1, 0]),
        "identities": treefpt.identities,
    }


def names():
    """The classes and functions with their members and arguments, the flags, and the keys of the JSON."""
    found = [
        f"treefpt {command} {flag}"
        for command in ("fit", "arbor", "simulate", "plan")
        for flag in flags(command)
    ]
    for name in treefpt.__all__:
        found.append(name)
        if name not in ("Fit", "Study", "Arbor"):  # which users do not build
            found += arguments(name, getattr(treefpt, name))
    for name, owner in results().items():
        for member in (member for member in dir(owner) if not member.startswith("_")):
            found.append(f"{name}.{member}")
            if inspect.isroutine(getattr(owner, member)):
                found += arguments(f"{name}.{member}", getattr(owner, member))
    study = results()["Study"]
    keyed = {
        "Fit.to_dict()": results()["Fit"].to_dict(),
        "Fit.robust.table": results()["Fit"].robust.table[0],
        "Arbor.to_dict()": results()["Arbor"].to_dict(),
        "Study.to_dict()": study.to_dict("cell"),
        "Study.table": study.table,
        "Study.compare()": study.compare("cell"),
        "Study.describe()": study.describe("cell"),
    }
    return found + [f"{name}[{key}]" for name, keys in keyed.items() for key in keys]


def is_documented(name, manual):
    """A member counts only if the manual or its class's docstring shows it. The others are internal."""
    member = re.match(r"[\w.]*\.(\w+)($|\(\w)", name)
    return not member or (member[1] not in NAMESAKES and re.search(rf"[`.]{member[1]}\b", manual))


if __name__ == "__main__":
    manual = "".join(page.read_text("utf-8") for page in MANUAL.glob("*.md") if page.stem != "architecture")
    for owner in results().values():  # the names under Attributes
        listed = re.findall(r"^(\w+(?:, \w+)*)(?: :|$)", inspect.getdoc(owner), re.MULTILINE)
        manual += "".join(f" `{name}`" for line in listed for name in line.split(", "))
    earlier = json.loads(Path(__file__).with_name("pins.json").read_text())["names"]
    promised = [name for name in names() if name in earlier or is_documented(name, manual)]
    fits = ",\n".join(f"  {json.dumps(name)}: {json.dumps(fitted(name))}" for name in FITS)
    print(f'{{"fits": {{\n{fits}\n}},\n"names": {json.dumps(promised, indent=2)}}}')
