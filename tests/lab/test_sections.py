"""The one printer, and the digits that it gives."""

import math

import pandas as pd
import pytest

from treefpt_lab.output.sections import Section, as_html, as_text, measured


@pytest.mark.parametrize(
    ("value", "interval", "expected"),
    [
        (0.601234, (0.5871, 0.6149), "0.601 (95% CI 0.587 to 0.615)"),
        (0.6000123, (0.5999871, 0.6000349), "0.600012 (95% CI 0.599987 to 0.600035)"),
        (1234.5, (812.0, 2149.0), "1200 (95% CI 810 to 2100)"),
        (2.345e-7, (0.0, 5.1e-7), "2.3e-07 (95% CI 0 to 5.1e-07)"),
        (3.0, (0.00123, 480.0), "3.0 (95% CI 0.0012 to 480)"),
        (3.0, (1.0, math.inf), "3 (95% CI 1 to inf)"),
        (0.25, (0.25, 0.25), "0.25"),
        (1 / 3, None, "0.3333"),
    ],
)
def test_digits_follow_the_width_of_the_interval(value, interval, expected):
    assert measured(value, interval) == expected


def test_the_users_text_stays_text():
    odd = "<i>\x1b[2J"
    sections = [Section(odd, [(odd, odd)], pd.DataFrame({odd: [odd + "x" * 80]}), {"code": odd})]
    page, text = as_html(sections), as_text(sections)
    assert "<i>" not in page
    assert page.count("&lt;i&gt;") == text.count("<i>") == 6
    assert "\x1b" not in text
    assert "x" * 80 in page
    assert "x" * 80 in text


def test_what_is_empty_is_left_out():
    sections = [Section(), Section("Title", [("Depth", "5")], pd.DataFrame()), Section(warnings={"a": "No."})]
    assert as_text(sections) == "Title\n  Depth            5\n\n! No. [a]"
