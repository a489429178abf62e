"""A user's neuron: simulated arrival times, fitted as if the tree were regular."""

from typing import Any

from treefpt.base.values import FORMAT_VERSION
from treefpt.files.results import write_result
from treefpt.files.swc import read_swc
from treefpt.model.network import Network
from treefpt.pipeline.histograms import stream
from treefpt.pipeline.job import copy_to_own_name, run
from treefpt.pipeline.shapes import fit_regular


def main(snakemake: Any) -> None:
    spec, shared = snakemake.params.entry.spec, snakemake.params.shared
    tree = read_swc(spec["file"], spec["types"])
    network = Network.from_tracing(tree, spec["weights"], spec["bias"])
    fits = fit_regular(network, spec["q"], spec["walkers"], stream(shared["seed"], "morphology"), shared)
    about = {"format_version": FORMAT_VERSION, "settings": spec | shared}
    about |= {"parent": tree.parent.tolist(), "tip_depths": network.distance[network.tips].tolist()}
    write_result(snakemake.output[0], about | {design: result.to_dict() for design, result in fits.items()})
    copy_to_own_name(snakemake.output, snakemake.params.entry.name)


run(main, globals())
