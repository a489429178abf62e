"""Our finding that the arrival times show where a trap lies."""

from typing import Any

from treefpt.sweep.claims import Claim, write_claims
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame


def main(snakemake: Any) -> None:
    table = read_frame(snakemake.input.shares)
    most = table[table.walkers == table.walkers.max()]
    needed = table[table.placed >= 0.5].groupby(["factor", "level"]).walkers.min()
    claim = Claim(
        id="hidden_trap",
        claim="The arrival times from two starts place a trap (at its true level in 90% of the experiments "
        f"with {table.walkers.max():,.0f} walkers, at each level tried)",
        paper="Not in the paper, whose traps are alike at all levels.",
        measured=f"in at least {most.placed.min():.0%}; an even chance takes at most "
        f"{round(needed.max(), -3):,.0f} walkers, with waits {table.factor.min()} times as long or more",
        holds=bool(most.placed.min() >= 0.9),
    )
    write_claims(snakemake.output[0], [claim])


run(main, globals())
