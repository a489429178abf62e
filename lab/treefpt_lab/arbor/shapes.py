"""Trees whose shape is known: arrival times simulated on them, and what the fits make of those."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from treefpt.base.times import Times
from treefpt.model.experiment import LEAVES, TWO_STARTS, Experiment, Starts
from treefpt.model.waiting.geometric import Geometric
from treefpt.numerics.compiled import Array
from treefpt.sweep.histograms import stream
from treefpt_lab.arbor.fit import fit_arbor
from treefpt_lab.fit import fit
from treefpt_lab.networks.branches import sum_from_soma
from treefpt_lab.networks.diffusion import Diffusion
from treefpt_lab.networks.network import Network
from treefpt_lab.networks.swc import read_swc
from treefpt_lab.stored import Stored, stored_form, write_result

DESIGNS = {"one_start": LEAVES, "two_starts": TWO_STARTS}

Settings = Mapping[str, Any]


def irregular_tree(L: int, irregularity: float, rng: np.random.Generator) -> Array:
    """The parents of a binary tree with the 2^L tips of the regular one, on two stems as that has.

    A branch with n tips gives a share ½ ± irregularity · U/2 of them to one daughter, U being uniform on
    (0, 1). At 0 the tree is regular; at 1 every split is equally likely.
    """
    parent = [-1]
    tips = [2**L]
    for node, n in enumerate(tips):
        if n > 1:
            share = 0.5 + irregularity * rng.uniform(-0.5, 0.5)
            first = min(max(round(n * share), 1), n - 1)
            parent += [node, node]
            tips += [first, n - first]  # the list is also the queue
    return np.array(parent)


def true_sizes(parent: Array, length: Array | None = None) -> dict[str, float]:
    """What an `Arbor` estimates, by the names of its attributes."""
    tips = np.setdiff1d(np.arange(1, len(parent)), parent)
    stems = int((parent == 0).sum())
    depth = sum_from_soma(parent, np.ones(len(parent)))
    sizes = {"mean_depth": float(depth[tips].mean()), "branches": (len(parent) - 1) / stems}
    if length is not None:
        sizes["mean_distance"] = float(sum_from_soma(parent, length)[tips].mean())
        sizes["length"] = float(length[1:].sum() / stems)
    return sizes


def generated_rows(irregularity: float, number: int, spec: Settings, shared: Settings) -> Sequence[Stored]:
    """A row for each design. That of two starts has the arbor's estimates too."""
    rng = stream(shared["seed"], "irregular", spec["L"], irregularity, number)
    parent = irregular_tree(spec["L"], irregularity, rng)
    network = Network.from_parents(parent)
    truth = true_sizes(parent)
    about = {"irregularity": irregularity, "tree": number, "parent": parent}
    about |= {"tip_depths": network.distance[network.tips]}
    rows = []
    for design, starts in DESIGNS.items():
        data = _record(Experiment(network, Geometric(spec["q"])), starts, spec["walkers"], rng)
        result = fit(data, "mle", "geometric", shared["L"], shared["p"])
        row = about | {"design": design, "L_hat": result.L, "p_hat": result.p, "q_hat": result.q}
        rows.append(row | {"L_set": result.L_set, "gof_pvalue": result.gof_pvalue} | truth)
    arbor = fit_arbor(data).to_dict()
    for size in truth:
        low, high = arbor[f"{size}_interval"]
        rows[-1] |= {f"{size}_hat": arbor[size], f"{size}_low": low, f"{size}_high": high}
    rows[-1]["arbor_pvalue"] = arbor["gof_pvalue"]
    return rows


def write_neuron(path: str, spec: Settings, shared: Settings) -> None:
    """With `diffusion` among the settings, the arbor is fitted to diffusing walkers."""
    tracing = read_swc(spec["file"], spec["types"])
    rng = stream(shared["seed"], "morphology")
    D = spec["diffusion"]
    network = Network.from_tracing(tracing, spec["weights"], spec["bias"])
    out = {"settings": {**spec, **shared}, "truth": true_sizes(tracing.parent, tracing.length if D else None)}
    out |= {"parent": tracing.parent.tolist(), "tip_depths": network.distance[network.tips].tolist()}
    for design, starts in DESIGNS.items():
        data = _record(Experiment(network, Geometric(spec["q"])), starts, spec["walkers"], rng)
        out[design] = fit(data, "mle", "geometric", shared["L"], shared["p"]).to_dict()
    if D:
        data = _record(Experiment(Diffusion.of(tracing, D)), TWO_STARTS, spec["walkers"], rng)
    write_result(path, stored_form(out | {"arbor": fit_arbor(data, D).to_dict()}))


def _record(experiment: Experiment, starts: Starts, walkers: int, rng: np.random.Generator) -> list[Times]:
    return [experiment.record(walkers // len(starts), start, rng) for start in starts]
