"""All entries of `datasets` in one table, and on one page."""

import html
from typing import Any

from treefpt.base.atomic import whole_file
from treefpt.sweep.job import run
from treefpt_lab.commands.datasets import sections_of
from treefpt_lab.output.sections import as_html
from treefpt_lab.output.stored import read_result
from treefpt_lab.output.table import table_of, write_table

HEAD = """<!doctype html><html lang=en><meta charset=utf-8><title>Your measurements</title>
<style>
body { font: 14px sans-serif; background: white; max-width: 60em }
table { border-collapse: collapse }
td, th { padding: .3em .6em; border-bottom: 1px solid #ccc; text-align: left }
</style>
"""


def main(snakemake: Any) -> None:
    rows = []
    page = HEAD
    for name, file in zip(snakemake.params.names.spec, snakemake.input.results, strict=True):
        result = read_result(file)
        rows += [{**group, "dataset": name} for group in result.get("groups", [result])]
        page += f"<h2>{html.escape(name)}</h2>\n{as_html(sections_of(result))}\n"
    table = table_of({"groups": rows})
    table.insert(0, "dataset", table.pop("dataset"))
    write_table(snakemake.output.csv, table)
    with whole_file(snakemake.output.html) as partial:
        partial.write_text(page, "utf-8", "replace")


run(main, globals())
