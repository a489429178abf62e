"""Means and comparisons as DataFrames."""

from collections.abc import Mapping, Sequence

import pandas as pd

from treefpt_lab.sections import Section, as_html, as_text
from treefpt_lab.study.compare import Comparison
from treefpt_lab.study.student import Difference


class Comparisons(pd.DataFrame):
    """A DataFrame that shows its `attrs["warnings"]` below it. What is made from it is an ordinary one."""

    def __repr__(self) -> str:
        said = as_text([Section(warnings=self.attrs.get("warnings", {}))])
        return f"{super().__repr__()}\n{said}".rstrip()

    def _repr_html_(self) -> str:
        table = self.to_html(classes="tex2jax_ignore mathjax_ignore")  # a $ in a label is no formula
        return table + as_html([Section(warnings=self.attrs.get("warnings", {}))])


def by_parameter(rows: Mapping[str, Mapping[str, tuple[float, ...]]], columns: Sequence[str]) -> pd.DataFrame:
    """Indexed by (parameter, condition)."""
    index = ["parameter", "condition"]
    flat = [(name, condition, *row) for name in rows for condition, row in rows[name].items()]
    return pd.DataFrame(flat, columns=[*index, *columns]).set_index(index)


def frame_of(comparisons: Sequence[Comparison]) -> Comparisons:
    """Indexed by parameter, and with more than two conditions by the condition too."""
    rows: dict[str, dict[str, Difference]] = {}
    warnings: dict[str, str] = {}
    for one in comparisons:
        for name, difference in one.params.items():
            rows.setdefault(name, {})[one.condition] = difference
        for code, sentence in one.warnings.items():
            if sentence not in warnings.get(code, ""):
                warnings[code] = f"{warnings.get(code, '')} {sentence}".lstrip()
    table = by_parameter(rows, Difference._fields)
    frame = Comparisons(table if len(comparisons) > 1 else table.droplevel("condition"))
    tests = ", ".join(dict.fromkeys(one.test for one in comparisons if one.test))
    frame.attrs = {"reference": comparisons[0].reference, "test": tests, "warnings": warnings}
    return frame
