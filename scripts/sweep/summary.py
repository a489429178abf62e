"""What a target's results say, as text for the console and as the first page of the report."""

import html
import json
import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from treefpt.base.atomic import whole_file
from treefpt.sweep.claims import by_author, read_claims, tally
from treefpt.sweep.gather import rates
from treefpt.sweep.job import run
from treefpt.sweep.parquet import read_frame
from treefpt.sweep.records import refuse_stale

SHOWN = 16  # lines of a section on the console
WIDTH = 110
# Snakemake centres the page, which puts the start of a large one out of the scroll bars' reach.
STYLE = """<meta charset="utf-8"><style>
.items-center:has(#summary) {align-items: flex-start; justify-content: flex-start}
.prose:has(#summary) {max-width: 46rem; min-width: 32rem}
#summary td, #summary th {padding: .2em .6em; overflow-wrap: break-word}
#summary h2 {margin: 1em 0 .4em}
#summary table {margin: 0; font-size: 1em}
</style>"""

Sections = dict[str, list[str] | pd.DataFrame]  # remarks or a table, by title


def exact_depths(path: Path) -> pd.DataFrame:
    """For each grid and estimator, the share of data sets whose depth was found."""
    table = rates(read_frame(path))
    lines = [(row.grid, row.method, f"{row.data_sets:,}", *success(row)) for row in table.itertuples()]
    return pd.DataFrame(lines, columns=["grid", "method", "data sets", "exact", "95% interval"])


def success(row: Any) -> tuple[str, str]:
    """The share among the fits that were made, with how many were refused; and its interval."""
    if not row.fits:
        return "all refused", ""
    refused = f" ({row.data_sets - row.fits:,} refused)" if row.refused else ""
    return percent(row.exact) + refused, f"{percent(row.exact_low)} to {percent(row.exact_high)}"


def percent(share: float) -> str:
    """100% is kept for all."""
    return "100%" if share > 1 - 1e-12 else f"{min(share, 0.999):.1%}"


def answer(path: Path) -> str:
    """What a stored result says. Only a run that has such results loads the laboratory's tools."""
    from treefpt_lab.commands.datasets import in_brief
    from treefpt_lab.output.stored import read_result

    return in_brief(read_result(path))


def failed_claims(path: Path) -> Sections:
    """Those that fail, under the count of those that hold."""
    sections: Sections = {}
    for title, group in by_author(read_claims(path)).items():
        failed = [f"{claim.claim}: {claim.measured}" for claim in group if claim.holds is False]
        sections[f"{title} that fail ({tally(group)})"] = failed or ["none"]
    return sections


def skipped_figures(outdir: Path, names: Sequence[str]) -> list[str]:
    by_reason = defaultdict(list)
    for name in names:
        figure = name.removeprefix("figures/").removesuffix(".png")
        log = outdir / "logs" / "figures" / f"{figure}.log"
        if log.is_file():
            for line in log.read_text("utf-8", "replace").splitlines():
                if line.startswith("Skipped: "):
                    by_reason[line.removeprefix("Skipped: ")].append(figure)
    return [f"{', '.join(figures)}: {reason}" for reason, figures in by_reason.items()]


def findings(outdir: Path, names: Sequence[str], entries: Mapping[str, str], record: Any) -> Sections:
    """`names` are the target's results in `outdir`. `entries` has each data set's name, by its file's."""
    sections: Sections = {}
    if "sweep.parquet" in names:
        sections["How often the depth is exact"] = exact_depths(outdir / "sweep.parquet")
    fits = [outdir / name for name in names if Path(name).match("fits/*.json")]
    sections["Your measurements"] = [f"{entries[path.stem]}: {answer(path)}" for path in fits]
    if "claims.csv" in names:
        sections |= failed_claims(outdir / "claims.csv")
    sections["Figures skipped"] = skipped_figures(outdir, names)
    sections["Warnings"] = record["warnings"]
    return {title: body for title, body in sections.items() if len(body)}


def as_text(outdir: str, names: Sequence[str], sections: Sections) -> str:
    tops = {"".join(name.partition("/")[:2]) for name in names}
    lines = [f"The results are in {outdir}:", wrapped("  ".join(sorted(tops)), "  ")]
    for title, body in sections.items():
        if isinstance(body, pd.DataFrame):
            shown = [f"  {line}".rstrip() for line in body.to_string(index=False).splitlines()]
        else:
            shown = [wrapped(remark, "  - ") for remark in body]
        lines += ["", title, *shown[:SHOWN]]
        if len(shown) > SHOWN:
            lines.append(f"  and {len(shown) - SHOWN} more, in the report")
    lines += ["", "For one page with all of it, repeat the command with --report report.html.", ""]
    return "\n".join(lines)


def wrapped(text: str, mark: str) -> str:
    indent = " " * len(mark)
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=mark,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def as_html(outdir: str, sections: Sections, record: Mapping[str, Any]) -> str:
    libraries = {"Python": record["python"]} | record["libraries"]
    commit = f", commit {record['commit']}" if record["commit"] else ""
    software = [
        f"treefpt {record['treefpt_version']}{commit}",
        ", ".join(f"{name} {number}" for name, number in libraries.items() if number),
    ]
    page = [STYLE, "<div id=summary>", f"<p>The results are in <b>{html.escape(outdir)}</b>."]
    for title, body in (sections | {"What made the last run": software}).items():
        page.append(f"<h2>{html.escape(title)}</h2>")
        if isinstance(body, pd.DataFrame):
            page.append(body.to_html(index=False, border=0, justify="left"))
        else:
            page += ["<ul>", *(f"<li>{html.escape(remark)}" for remark in body), "</ul>"]
    config = yaml.safe_dump(record["config"], sort_keys=False, allow_unicode=True, default_flow_style=None)
    page.append(f"<details><summary>Its whole config</summary><pre>{html.escape(config)}</pre></details>")
    return "\n".join([*page, "</div>\n"])


def main(snakemake: Any) -> None:
    refuse_stale(snakemake.params.records)
    outdir = Path(snakemake.input.record).parent
    record = json.loads(Path(snakemake.input.record).read_text("utf-8"))
    names = [Path(path).relative_to(outdir).as_posix() for path in snakemake.input]
    sections = findings(outdir, names, snakemake.params.entries.spec, record)
    with whole_file(snakemake.output.text) as partial:
        partial.write_text(as_text(record["config"]["outdir"], names, sections), "utf-8")
    with whole_file(snakemake.output.page) as partial:
        partial.write_text(as_html(record["config"]["outdir"], sections, record), "utf-8")


run(main, globals())
