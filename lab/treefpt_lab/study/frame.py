"""Comparisons as a DataFrame. Importing this loads pandas."""

import html
from collections.abc import Sequence

import pandas as pd

from treefpt_lab.study.compare import Comparison, Difference
from treefpt_lab.study.summary import warning_lines


class Comparisons(pd.DataFrame):
    """A DataFrame that shows its `attrs["warnings"]` below it. What is made from it is an ordinary one."""

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *warning_lines(self.attrs.get("warnings", {}))])

    def _repr_html_(self) -> str:
        said = (f"<p>{html.escape(sentence)}</p>" for sentence in self.attrs.get("warnings", {}).values())
        return f'<div class="tex2jax_ignore mathjax_ignore">{self.to_html()}{"".join(said)}</div>'


def frame_of(comparisons: Sequence[Comparison]) -> Comparisons:
    """Indexed by parameter, and with more than two conditions by the condition too."""
    names = dict.fromkeys(name for one in comparisons for name in one.params)
    rows = [
        (name, one.condition, *one.params[name])
        for name in names
        for one in comparisons
        if name in one.params
    ]
    index = ["parameter", "condition"] if len(comparisons) > 1 else ["parameter"]
    table = pd.DataFrame(rows, columns=["parameter", "condition", *Difference._fields]).set_index(index)
    frame = Comparisons(table[list(Difference._fields)])
    codes = dict.fromkeys(code for one in comparisons for code in one.warnings)
    frame.attrs = {
        "reference": comparisons[0].reference,
        "test": ", ".join(dict.fromkeys(one.test for one in comparisons if one.test)),
        "warnings": {
            code: " ".join(dict.fromkeys(one.warnings[code] for one in comparisons if code in one.warnings))
            for code in codes
        },
    }
    return frame
