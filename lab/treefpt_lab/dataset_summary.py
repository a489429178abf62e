"""All of the config's `datasets` in one table, and on one page."""

import html
import json
import os
from collections.abc import Mapping
from pathlib import Path

from treefpt.base.atomic import whole_file
from treefpt_lab.arbor.result import sections as arbor_sections
from treefpt_lab.output.spreadsheet import write_rows
from treefpt_lab.result import Fit
from treefpt_lab.sections import as_html
from treefpt_lab.study import summary
from treefpt_lab.study.rows import Stored, table_of

_HEAD = """<!doctype html><html lang=en><meta charset=utf-8><title>Your measurements</title>
<style>
body { font: 14px sans-serif; background: white; max-width: 60em }
table { border-collapse: collapse }
td, th { padding: .3em .6em; border-bottom: 1px solid #ccc; text-align: left }
</style>
"""


def _stored(file: str) -> Stored:
    try:
        return json.loads(Path(file).read_text("utf-8"))
    except ValueError as error:
        raise ValueError(f"{file}: this file is damaged ({error}); delete it and run again") from None


def write_summary(
    files: Mapping[str, str], table: str | os.PathLike[str], page: str | os.PathLike[str]
) -> None:
    """`files` maps each data set's name to its stored result."""
    results = {name: _stored(file) for name, file in files.items()}
    groups = [
        group | {"dataset": name}
        for name, result in results.items()
        for group in result.get("groups", [result])
    ]
    write_rows(table, [{"dataset": None} | row for row in table_of(groups)])
    parts = (f"<h2>{html.escape(name)}</h2>\n{_shown(result)}\n" for name, result in results.items())
    with whole_file(page) as partial:
        partial.write_text(_HEAD + "".join(parts), "utf-8", "replace")


def _shown(result: Stored) -> str:
    if "groups" in result:
        return as_html(summary.sections(result))
    if "L" in result:
        return Fit.from_dict(result)._repr_html_()
    return as_html(arbor_sections(result))
