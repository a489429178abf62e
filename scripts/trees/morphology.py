"""A user's neuron: simulated arrival times, fitted as if the tree were regular, and as an arbor."""

from pathlib import Path
from typing import Any

from treefpt import Geometric, Network, fit_arbor
from treefpt.model.experiment import TWO_STARTS, Experiment
from treefpt.sweep.histograms import stream
from treefpt.sweep.job import run
from treefpt_lab.networks.diffusion import Diffusion
from treefpt_lab.networks.swc import read_swc
from treefpt_lab.output.stored import stored_form, write_result
from treefpt_lab.trials.shapes import fit_each_design, true_sizes


def main(snakemake: Any) -> None:
    spec = snakemake.params.entry.spec
    shared = snakemake.params.shared
    D = spec["diffusion"]
    rng = stream(shared["seed"], "morphology")
    tracing = read_swc(Path(spec["file"]).expanduser(), spec["types"])
    network = Network.from_tracing(tracing, spec["weights"], spec["bias"])
    out = {"settings": spec | shared, "truth": true_sizes(tracing.parent, tracing.length if D else None)}
    out |= {"parent": tracing.parent.tolist(), "tip_depths": network.distance[network.tips].tolist()}

    hopping = Experiment(network, Geometric(spec["q"]))
    recorded = {}
    for design, data, result in fit_each_design(hopping, spec["walkers"], shared, rng):
        recorded[design] = data
        out[design] = result.to_dict()
    data = recorded["two_starts"]
    if D:  # the arbor is then fitted to diffusing walkers
        diffusing = Experiment(Diffusion.of(tracing, D))
        data = [diffusing.record(spec["walkers"] // 2, start, rng) for start in TWO_STARTS]
    out["arbor"] = fit_arbor(data, D).to_dict()
    write_result(snakemake.output[0], stored_form(out))


run(main, globals())
