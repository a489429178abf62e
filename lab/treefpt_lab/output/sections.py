"""A result as a few sections, and those as text for a terminal or as HTML for a notebook or a page."""

from __future__ import annotations

import html
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame

Interval = Sequence[float] | None  # its two ends

_PAGE_WIDTH = 100
_LABEL_WIDTH = 16
_DIGITS_WITHOUT_INTERVAL = 4
_MOST_DIGITS = 12
_LEAST_P_VALUE = 1e-15
_POWERS_WRITTEN_OUT = range(-4, 7)


@dataclass(frozen=True)
class Section:
    """One part of a printed result. What is empty is left out.

    Attributes
    ----------
    title : str
    lines : sequence of (str, str)
        Each line's label and its text.
    table : DataFrame, optional
        Shown without its index, so its cells are best given as text.
    warnings : mapping of str to str
        Each warning's code and its sentence.
    points : sequence of sequence of str
        A list that follows the table. Each sentence of a point begins a line, so that a flag stays whole.
    """

    title: str = ""
    lines: Sequence[tuple[str, str]] = ()
    table: DataFrame | None = None
    warnings: Mapping[str, str] = field(default_factory=dict)
    points: Sequence[Sequence[str]] = ()


def warned(body: Sequence[Section], warnings: Mapping[str, str]) -> list[Section]:
    """The warnings follow the body. Only that of mixed groups comes first, since it spoils every number."""
    first = {code: sentence for code, sentence in warnings.items() if code == "mixed_groups"}
    last = {code: sentence for code, sentence in warnings.items() if code not in first}
    return [Section(warnings=first), *body, Section(warnings=last)]


def warnings_of(records: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """The `warnings` of several files or comparisons as one, with each sentence once."""
    sets = [record.get("warnings", {}) for record in records]
    codes = dict.fromkeys(code for each in sets for code in each)
    return {code: " ".join(dict.fromkeys(each[code] for each in sets if code in each)) for code in codes}


def time_unit(sources: Iterable[Mapping[str, Any]]) -> str | None:
    """The unit that the files' headers give, if they give one and agree."""
    units = {source.get("unit") for source in sources} - {None}
    return units.pop() if len(units) == 1 else None


def as_text(sections: Iterable[Section]) -> str:
    """The sections for a terminal, with a blank line between them."""
    return "\n\n".join(filter(None, map(_text, sections)))


def as_html(sections: Iterable[Section]) -> str:
    """The sections as one HTML element, in which all text is escaped."""
    # Without the classes, a notebook reads a $ in a label as the start of a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(_html, sections))}</div>'


def number(value: float, interval: Interval = None, sign: str = "") -> str:
    """A value with the digits that its interval warrants: down to the second digit of the width.

    It has at least two digits, and four if there is no interval. `sign="+"` marks positive values too.

    Examples
    --------
    >>> number(0.601234, (0.5871, 0.6149)), number(1234.5, (800, 2100)), number(0.25)
    ('0.601', '1200', '0.25')
    """
    width = interval[1] - interval[0] if interval else 0
    if not (0 < width < math.inf and 0 < abs(value) < math.inf):
        return f"{value:{sign}.{_DIGITS_WITHOUT_INTERVAL}g}"
    power = math.floor(math.log10(abs(value)))
    digits = 2 + max(0, power - math.floor(math.log10(width)))
    digits = min(digits, _MOST_DIGITS)
    rounded = f"{value:{sign}.{digits - 1}e}"
    if power not in _POWERS_WRITTEN_OUT:
        return rounded
    decimals = max(0, digits - 1 - power)
    return f"{float(rounded):{sign}.{decimals}f}"


def span(interval: Interval, sign: str = "") -> str:
    """An interval as "low to high", or nothing if there is none."""
    if not interval or interval[0] == interval[1]:
        return ""
    return " to ".join(number(end, interval, sign) for end in interval)


def measured(
    value: float, interval: Interval = None, unit: str | None = None, meaning: str = "95% CI"
) -> str:
    """A value with its unit and its 95% confidence interval.

    Examples
    --------
    >>> measured(0.49712, (0.4312, 0.5644), "ms")
    '0.50 ms (95% CI 0.43 to 0.56)'
    """
    text = number(value, interval)
    if unit:
        text += f" {unit}"
    if span(interval):
        text += f" ({meaning} {span(interval)})"
    return text


def p_value(value: float) -> str:
    """Such as "P = 0.53". The capital tells it from the bias p."""
    return f"P < {_LEAST_P_VALUE:g}" if value < _LEAST_P_VALUE else f"P = {value:.2g}"


def _text(section: Section) -> str:
    parts = [_wrapped(section.title, "", "")]
    width = max([_LABEL_WIDTH, *(len(label) + 1 for label, _ in section.lines)])
    for label, text in section.lines:
        margin = f"  {printable(label):<{width}} "
        parts.append(_wrapped(text, margin, " " * len(margin)))
    if section.table is not None and not section.table.empty:
        import pandas as pd

        cells = section.table.map(printable).rename(columns=printable)
        with pd.option_context("display.unicode.east_asian_width", True):
            parts.append(textwrap.indent(cells.to_string(index=False), "  "))
    for first, *others in section.points:
        parts += [_wrapped(first, "  - ", "    "), *(_wrapped(other, "    ", "    ") for other in others)]
    parts += [_wrapped(f"{sentence} [{code}]", "! ", "  ") for code, sentence in section.warnings.items()]
    return "\n".join(filter(None, parts))


def _wrapped(text: str, first: str, rest: str) -> str:
    """Lines that begin with these margins. Paths and flags are not broken."""
    wrapper = textwrap.TextWrapper(_PAGE_WIDTH, first, rest, break_long_words=False, break_on_hyphens=False)
    return wrapper.fill(printable(text))


def printable(text: object) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def _html(section: Section) -> str:
    parts = []
    if section.title:
        parts.append(f"<p><b>{html.escape(section.title)}</b></p>")
    if section.lines:
        cell = '<td style="text-align:left">{}</td>'
        rows = ("".join(cell.format(html.escape(text)) for text in line) for line in section.lines)
        parts.append(f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>")
    if section.table is not None and not section.table.empty:
        parts.append(section.table.to_html(index=False, border=0, escape=True))
    if section.points:
        items = (f"<li>{html.escape(' '.join(point))}</li>" for point in section.points)
        parts.append(f"<ul>{''.join(items)}</ul>")
    parts += [f"<p>{html.escape(f'{sentence} [{code}]')}</p>" for code, sentence in section.warnings.items()]
    return "".join(parts)
