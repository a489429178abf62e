"""Trees whose shape is known: arrival times simulated on them, and what the fits make of those."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from treefpt.base.times import Times
from treefpt.base.values import FORMAT_VERSION
from treefpt.model.experiment import Experiment
from treefpt.model.waiting.geometric import Geometric
from treefpt.sweep.histograms import stream
from treefpt_lab.arbor.fit import fit_arbor
from treefpt_lab.fit import fit
from treefpt_lab.networks.diffusion import Diffusion
from treefpt_lab.networks.morphology import irregular_tree, true_sizes
from treefpt_lab.networks.network import Network
from treefpt_lab.networks.swc import read_swc
from treefpt_lab.output.results import write_result
from treefpt_lab.result import Fit

DESIGNS = {"one_start": (None,), "two_starts": (None, 1)}

Settings = Mapping[str, Any]


def generated_rows(
    irregularity: float, number: int, spec: Settings, shared: Settings
) -> list[dict[str, Any]]:
    """A row for each design. That of two starts has the arbor's estimates too."""
    rng = stream(shared["seed"], "irregular", spec["L"], irregularity, number)
    parent = irregular_tree(spec["L"], irregularity, rng)
    network = Network.from_parents(parent)
    truth = true_sizes(parent)
    about = {"irregularity": irregularity, "tree": number, "parent": parent}
    about |= {"tip_depths": network.distance[network.tips]}
    rows = []
    for design, starts in DESIGNS.items():
        data = _record(Experiment(network, Geometric(spec["q"])), starts, spec, rng)
        result = _fit_regular(data, shared)
        row = about | {"design": design, "L_hat": result.L, "p_hat": result.p, "q_hat": result.q}
        row |= {"L_set": result.L_set, "gof_pvalue": result.gof_pvalue, **truth}
        if len(starts) == 2:
            arbor = fit_arbor(data).to_dict()
            for size in truth:
                low, high = arbor[f"{size}_interval"]
                row |= {f"{size}_hat": arbor[size], f"{size}_low": low, f"{size}_high": high}
            row["arbor_pvalue"] = arbor["gof_pvalue"]
        rows.append(row)
    return rows


def write_neuron(path: str, spec: Settings, shared: Settings) -> None:
    """With `diffusion` among the settings, the arbor is fitted to diffusing walkers."""
    tracing = read_swc(spec["file"], spec["types"])
    rng = stream(shared["seed"], "morphology")
    D = spec["diffusion"]
    network = Network.from_tracing(tracing, spec["weights"], spec["bias"])
    out = {"format_version": FORMAT_VERSION, "settings": {**spec, **shared}}
    out |= {"parent": tracing.parent.tolist(), "tip_depths": network.distance[network.tips].tolist()}
    for design, starts in DESIGNS.items():
        data = _record(Experiment(network, Geometric(spec["q"])), starts, spec, rng)
        out[design] = _fit_regular(data, shared).to_dict()
    if D:
        data = _record(Experiment(Diffusion.of(tracing, D)), DESIGNS["two_starts"], spec, rng)
    truth = true_sizes(tracing.parent, tracing.length if D else None)
    write_result(path, out | {"truth": truth, "arbor": fit_arbor(data, D).to_dict()})


def _record(
    experiment: Experiment, starts: tuple[int | None, ...], spec: Settings, rng: np.random.Generator
) -> list[Times]:
    return [experiment.record(spec["walkers"] // len(starts), start, rng) for start in starts]


def _fit_regular(data: list[Times], shared: Settings) -> Fit:
    return fit(data, "mle", "geometric", L=shared["L"], p=shared["p"])
