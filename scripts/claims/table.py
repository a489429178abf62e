"""All claims in one table, and as a page."""

import html
from typing import Any

from treefpt.sweep.claims import Claim, read_claims, write_claims
from treefpt.sweep.job import run
from treefpt.sweep.tables import whole_file

VERDICTS = {
    True: "<td class=yes>holds",
    False: "<td class=no>does not hold",
    None: "<td>this run cannot tell",
}
HEAD = """<!doctype html><html lang=en><meta charset=utf-8><title>Claims</title>
<style>
body { font: 14px sans-serif; background: white }
table { border-collapse: collapse }
td, th { padding: .5em; border-bottom: 1px solid #ccc; text-align: left }
.yes { background: #cdeccd }
.no { background: #f6c9c4 }
</style>
<table><tr><th>Claim (criterion)<th>The paper<th>This run<th>Verdict
"""


def table_row(claim: Claim) -> str:
    cells = (f"<td>{html.escape(text)}" for text in (claim.claim, claim.paper, claim.measured))
    return f"<tr>{''.join(cells)}{VERDICTS[claim.holds]}\n"


def main(snakemake: Any) -> None:
    claims = [claim for part in snakemake.input.parts for claim in read_claims(part)]
    write_claims(snakemake.output.csv, claims)
    with whole_file(snakemake.output.html) as partial:
        partial.write_text(f"{HEAD}{''.join(map(table_row, claims))}</table>\n", "utf-8")


run(main, globals())
