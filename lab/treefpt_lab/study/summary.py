"""A study in words, for a terminal, a notebook or the report. It is made from the study's JSON."""

import html
import textwrap
import unicodedata
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from treefpt.inference.advice import Warnings, list_depths
from treefpt_lab.study.rows import Stored

_WIDTH = 100
_IN_THE_TABLE = ("depth_unresolved",)  # warnings that a group's row already shows


class Section(NamedTuple):
    title: str
    table: list[list[str]]  # the first row is the header; the last cell of a short row fills the rest
    warnings: Warnings


def as_text(study: Stored) -> str:
    return "\n\n".join(map(_section_text, _sections(study)))


def _section_text(section: Section) -> str:
    title, table, warnings = section
    widths = [
        max((_width(row[i]) for row in table if i < len(row) - 1), default=0) for i in range(len(table[0]))
    ]
    rows = [
        "".join(f"  {cell}" + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=False))
        for row in table
    ]
    return "\n".join([textwrap.fill(title, _WIDTH), *map(str.rstrip, rows), *warning_lines(warnings)])


def as_html(study: Stored) -> str:
    # Without the class, a notebook reads a $ in a label as the start of a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(section_html, _sections(study)))}</div>'


def section_html(section: Section) -> str:
    rows = []
    for number, row in enumerate(section.table):
        spans, tag = [1] * (len(row) - 1) + [len(section.table[0]) - len(row) + 1], "td" if number else "th"
        cells = (
            f'<{tag} colspan="{span}" style="text-align:left">{html.escape(cell)}</{tag}>'
            for cell, span in zip(row, spans, strict=True)
        )
        rows.append(f"<tr>{''.join(cells)}</tr>")
    said = (f"<p>{html.escape(f'{text} [{code}]')}</p>" for code, text in section.warnings.items())
    return f"<p><b>{html.escape(section.title)}</b></p><table>{''.join(rows)}</table>{''.join(said)}"


def warning_lines(warnings: Mapping[str, str]) -> list[str]:
    return [
        textwrap.fill(
            f"! {sentence} [{code}]",
            _WIDTH,
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        for code, sentence in warnings.items()
    ]


def _sections(study: Stored) -> Iterator[Section]:
    yield _groups(study)
    if study["shared"]:
        yield _shared(study["shared"])
    for one in study["comparisons"]:
        rows = [
            [
                name,
                f"{row['difference']:+.3g}",
                _span((row["low"], row["high"]), "+.3g"),
                f"{row['pvalue']:.2g}",
            ]
            for name, row in one["params"].items()
        ]
        title = "{condition} less {reference}: {groups[1]} against {groups[0]} groups".format_map(one)
        title += f", by {one['test']}" * bool(one["test"])
        yield Section(_plain(title), [["", "difference", "95%", "p-value"], *rows], one["warnings"])


def _groups(study: Stored) -> Section:
    groups = study["groups"]
    fitted = [group for group in groups if not group["error"]]
    robust = any(group["robust"] for group in fitted)
    table = [
        [
            *map(_plain, groups[0]["labels"]),
            "walkers",
            "L (95%)",
            *["robust L (95%)"] * robust,
            "p (95%)",
            "waiting",
            "fit test",
        ]
    ]
    for group in groups:
        cells = [f"not fitted: {group['error']}"] if group["error"] else _cells(group)
        table.append(list(map(_plain, [*group["labels"].values(), *cells])))
    title = f"Fits to {len(fitted):,}" + f" of {len(groups):,}" * (len(fitted) < len(groups)) + " groups."
    title += " L and p hold if the model is exact; the robust depth does not assume that." * robust
    return Section(title, table, _warnings(fitted))


def _cells(result: Stored) -> list[str]:
    def with_range(value: str, doubt: str) -> str:
        return f"{value} ({doubt})" if doubt else value

    depths = [one for one in (result, result["robust"]) if one]
    test = "" if result["gof_pvalue"] is None else f"{result['gof_pvalue']:.2g}"
    return [
        f"{result['n']:,}",
        *(with_range(str(one["L"]), list_depths(one["L_set"] or ())) for one in depths),
        with_range(f"{result['p']:.3f}", _span(result["p_interval"], ".3f")),
        result["waiting"] if isinstance(result["waiting"], str) else ", ".join(result["waiting"]),
        test + " REJECTED" * ("poor_fit" in result["warnings"]),
    ]


def _warnings(fitted: list[Stored]) -> Warnings:
    """Each kind once, in the words of the first group that has it."""
    said = {}
    for code in dict.fromkeys(
        code for group in fitted for code in group["warnings"] if code not in _IN_THE_TABLE
    ):
        first, *others = (group for group in fitted if code in group["warnings"])
        who = ", ".join(first["labels"].values()) + f" (and likewise {len(others)} more)" * bool(others)
        said[code] = _plain(f"{who}: {first['warnings'][code]}")
    return said


def _shared(shared: Stored) -> Section:
    table = [["", "value", "95%"]]
    for name, entry in shared["params"].items():
        doubt = list_depths(shared["L_set"]) if name == "L" else _span(entry["interval"])
        table.append([name, f"{entry['value']:.4g}", doubt])
    if shared["robust_L_set"]:
        table.append(["robust L", "", list_depths(shared["robust_L_set"])])
    verdict = "The data allow that" if shared["allowed"] else "THE DATA REJECT THAT"
    title = (
        f"Shared by all groups: {', '.join(shared['params'])}. {verdict} (p-value {shared['pvalue']:.2g})."
    )
    title += " THE MODEL DOES NOT FIT: do not rely on the values below." * ("poor_fit" in shared["warnings"])
    return Section(title, table, shared["warnings"])


def _span(interval: tuple[float, float] | None, form: str = ".4g") -> str:
    return f"{interval[0]:{form}} to {interval[1]:{form}}" if interval else ""


def _plain(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _width(text: str) -> int:
    """In a terminal's columns."""
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") - bool(unicodedata.combining(c)) for c in text)
