"""The experiment that `treefpt simulate` and `treefpt plan` are told about."""

import argparse
import re
import warnings
from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

from treefpt.base import values
from treefpt.model.cayley import CayleyTree, P
from treefpt.model.chain import Chain, Continuum
from treefpt.model.effects.sizes import named_effects
from treefpt.model.experiment import Experiment
from treefpt.model.parts import EFFECTS, LAWS, law_of
from treefpt_lab.commands.options import TARGET_FLAGS, add_flags, flag, law_flags
from treefpt_lab.commands.request import TARGET_KEYS, known_law, target_of

Waiting = str | tuple[str, ...] | None

_FLAGS = {
    "--L L": "the depth of the tree",
    "--p P": P.help,
    "--from RESULT.json": "take the tree, law and effects from a fit",
    "--cutoff TIME": "stop watching at this time",
    "--dt FRAME": "times are read off frames of this length",
    "--effect NAME=X ...": "an effect and its size, of which 0 rules it out; repeatable",
    "--delay TIME": EFFECTS["delay"].param.help,
    "--waiting W": "the waiting law, if the flags below do not identify it",
}


def add_experiment_options(parser: argparse.ArgumentParser) -> None:
    """The flags that describe a tree, its waiting law, the effects and the recording."""
    add_flags(parser, "the experiment", _FLAGS)
    add_flags(parser, "a target that is not the root", TARGET_FLAGS)
    add_flags(parser, "waiting law (default: one time step a hop)", law_flags())


def experiments_of(options: Mapping[str, Any]) -> dict[str, Experiment]:
    """From the flags and, where they are silent, from the pilot: by model, the best-supported one first."""
    models = _read_pilot(options["from"]) if options["from"] else {"": (None, {})}
    named = named_effects(options["effects"], options["delay"], flag)
    best, *others = models
    kept = [best, *(name for name in others if named.keys().isdisjoint(name.split(" + ")))]
    return {name: _experiment(options, named, *models[name]) for name in kept}


def _experiment(
    options: Mapping[str, Any], named: Mapping[str, Any], waiting: Waiting, fitted: Mapping[str, Any]
) -> Experiment:
    law = law_of(options, options["waiting"], flag) if options["waiting"] else known_law(options, flag)
    if waiting and not law and not options.get("diffusion"):
        if waiting not in LAWS:
            raise ValueError(f"{options['from']} has no single built-in waiting law; give one, such as --q")
        law = law_of({param.name: fitted[param.name] for param in LAWS[str(waiting)].params}, str(waiting))
    effects = {name: size for name, size in fitted.items() if name in EFFECTS and size is not None}
    for name, size in named.items():
        if size == "fit" and EFFECTS[name].partner and name in effects:  # the pilot gives the other half
            continue
        if not isinstance(size, float):
            example = 1 if EFFECTS[name].partner else 0.1
            raise ValueError(f"--effect {name} needs one size here, as in --effect {name}={example}")
        effects[name] = size
    cutoff = options["cutoff"] and values.parse_number(options["cutoff"], "--cutoff")
    dt = options["dt"] and values.parse_number(options["dt"], "--dt")
    return Experiment(_structure(options, fitted), law, effects, cutoff, dt)


def _read_pilot(path: str) -> dict[str, tuple[Waiting, dict[str, Any]]]:
    """The law and the values of the best-supported model, and then of those that allow the most depths."""
    from treefpt_lab.fitting.result import Fit
    from treefpt_lab.output.stored import read_result

    stored = read_result(path)
    try:
        pilot = Fit.from_dict(stored)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if "poor_fit" in pilot.warnings:
        warnings.warn("the model did not fit the pilot's data, so this answer means little", stacklevel=1)
    models: dict[str, tuple[Waiting, dict[str, Any]]] = {}
    fixed = {name: entry.value for name, entry in pilot.params.items() if entry.fixed}
    target = dict(zip(TARGET_KEYS, astuple(pilot.target), strict=False)) if pilot.target else {}
    models[""] = pilot.waiting, target | {name: entry.value for name, entry in pilot.params.items()}
    rows = [row for row in (pilot.robust.table if pilot.robust else ()) if set(row["L_allowed"]) - {pilot.L}]
    for row in sorted(rows, key=lambda row: -len(row["L_allowed"])):
        fitted = {name: entry["value"] for name, entry in row["params"].items()}
        if row["place"]:
            fitted[f"{row['place'][0]}_level"] = row["place"][1]
        if row["target"]:
            fitted |= zip(TARGET_KEYS, row["target"].values(), strict=False)
        name = re.sub(r" at level \d+", "", row["model"])  # one level stands for all
        models.setdefault(name, (row["waiting"], fixed | fitted | {"L": row["L"]}))
    return models


def _structure(options: Mapping[str, Any], fitted: Mapping[str, Any]) -> Chain | Continuum:
    if options.get("swc"):
        from treefpt_lab.networks.network import Network

        if options["L"] or options["p"] or options["target"]:
            raise ValueError("--swc takes the place of --L, --p and --target; give one or the other")
        return Network.from_swc(options["swc"], diffusion=options["diffusion"])
    if options.get("diffusion"):
        raise ValueError("--diffusion needs the branches' lengths: give a neuron with --swc")
    L = options["L"] or fitted.get("L")
    p = options["p"] or fitted.get("p")
    if L is None or p is None:
        raise ValueError("describe the tree with --L and --p, or with --from RESULT.json")
    tree = CayleyTree(values.parse_whole(L, "--L", most=values.MAX_FIT_DEPTH), P.check(p, "--p"))
    target = target_of({key: options[key] or fitted.get(key) for key in TARGET_KEYS}, flag)
    return tree.with_target(target.level, target.children, target.toward) if target else tree
