"""A user's neuron: simulated arrival times, fitted as if the tree were regular, and as an arbor."""

from typing import Any

from treefpt.sweep.job import copy_to_own_name, run
from treefpt_lab.arbor.shapes import write_neuron


def main(snakemake: Any) -> None:
    write_neuron(snakemake.output[0], snakemake.params.entry.spec, snakemake.params.shared)
    copy_to_own_name(snakemake.output, snakemake.params.entry.name)


run(main, globals())
