"""All claims in one table, and as a page. The paper's come first, and are counted apart from our own."""

import html
from typing import Any

from treefpt.sweep.claims import Claim, by_author, read_claims, tally, write_claims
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
"""
COLUMNS = "<tr><th>id<th>Claim (criterion)<th>Where<th>The paper<th>This run<th>Verdict\n"


def table_row(claim: Claim) -> str:
    texts = claim.id, claim.claim, claim.where, claim.paper, claim.measured
    cells = "".join(f"<td>{html.escape(text)}" for text in texts)
    return f"<tr>{cells}{VERDICTS[claim.holds]}\n"


def section(title: str, claims: list[Claim]) -> str:
    rows = "".join(map(table_row, claims))
    return f"<h2>{title}: {tally(claims)}</h2>\n<table>{COLUMNS}{rows}</table>\n"


def main(snakemake: Any) -> None:
    groups = by_author([claim for part in snakemake.input.parts for claim in read_claims(part)])
    write_claims(snakemake.output.csv, [claim for group in groups.values() for claim in group])
    page = HEAD + "".join(section(title, group) for title, group in groups.items())
    with whole_file(snakemake.output.html) as partial:
        partial.write_text(page, "utf-8")


run(main, globals())
