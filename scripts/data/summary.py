"""All entries of `datasets` in one table, and on one page."""

import html
from typing import Any

from treefpt import Fit
from treefpt.base.atomic import whole_file
from treefpt.sweep.job import run
from treefpt_lab import report
from treefpt_lab.arbor import result as arbor
from treefpt_lab.sections import Section, as_html
from treefpt_lab.stored import Stored, read_result
from treefpt_lab.study import summary
from treefpt_lab.table import table_of, write_table

HEAD = """<!doctype html><html lang=en><meta charset=utf-8><title>Your measurements</title>
<style>
body { font: 14px sans-serif; background: white; max-width: 60em }
table { border-collapse: collapse }
td, th { padding: .3em .6em; border-bottom: 1px solid #ccc; text-align: left }
</style>
"""


def sections(result: Stored) -> list[Section]:
    """Of a study, a fit or an arbor."""
    if "groups" in result:
        return summary.sections(result)
    return report.sections(Fit.from_dict(result)) if "L" in result else arbor.sections(result)


def main(snakemake: Any) -> None:
    rows = []
    page = HEAD
    for name, file in zip(snakemake.params.names.spec, snakemake.input.results, strict=True):
        result = read_result(file)
        rows += [{**group, "dataset": name} for group in result.get("groups", [result])]
        page += f"<h2>{html.escape(name)}</h2>\n{as_html(sections(result))}\n"
    table = table_of({"groups": rows})
    table.insert(0, "dataset", table.pop("dataset"))
    write_table(snakemake.output.csv, table)
    with whole_file(snakemake.output.html) as partial:
        partial.write_text(page, "utf-8", "replace")


run(main, globals())
