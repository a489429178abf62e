"""The result of `fit_groups`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from treefpt import __version__
from treefpt.base.values import FORMAT_VERSION
from treefpt_lab.reader.account import account
from treefpt_lab.result import json_ready
from treefpt_lab.sections import Section, as_html, as_text
from treefpt_lab.study import summary
from treefpt_lab.study.compare import Comparison, Conditions, compare, describe
from treefpt_lab.study.design import StudyDesign
from treefpt_lab.study.frame import by_parameter, frame_of
from treefpt_lab.study.group import Group, Labels
from treefpt_lab.study.methods import paragraph
from treefpt_lab.study.rows import rows_of
from treefpt_lab.study.share import Sharing
from treefpt_lab.study.student import Difference, Mean

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Value = TypeVar("_Value")


class ByLabels(dict[object, _Value]):
    """The key is a tuple of text, or the text alone if there is one label. A number finds its text too."""

    def __missing__(self, key: object) -> _Value:
        spelt = _key(tuple(map(str, key if isinstance(key, tuple) else (key,))))
        if spelt not in self:
            raise KeyError(key)
        return self[spelt]


def _key(labels: Labels) -> Labels | str:
    return labels if len(labels) != 1 else labels[0]


class Study:
    """The fits of many groups, such as cells or animals, as `fit_groups` returns them.

    Attributes
    ----------
    by : tuple of str
        The columns whose labels make a group.
    fits : dict of Fit
        By labels, as in `study.fits["KO", "cell 2"]`. With shared parameters, those of the joint fit.
    errors : dict of str
        Why the other groups have no fit.
    shared : Sharing or None
        The parameters that the groups have in common, and the test of that.
    table : DataFrame
        A row for each group.

    Examples
    --------
    >>> import pandas as pd
    >>> from treefpt import CayleyTree, Walk, fit_groups
    >>> cells = [("WT", 1, 5), ("WT", 2, 5), ("KO", 3, 3), ("KO", 4, 3)]
    >>> rows = [(line, i, t) for line, i, L in cells for t in Walk(CayleyTree(L, 0.6)).sample(300, i)]
    >>> data = pd.DataFrame(rows, columns=["line", "cell", "time"])
    >>> study = fit_groups(data, ["line", "cell"], waiting="none", robust=False)
    >>> study.describe("line").loc["L", "mean"].to_dict()
    {'WT': 5.0, 'KO': 3.0}
    >>> float(study.compare("line").loc["L", "difference"])
    -2.0
    """

    def __init__(
        self,
        by: tuple[str, ...],
        labels: list[Labels],
        groups: list[Group],
        errors: dict[Labels, str],
        shared: Sharing | None,
    ) -> None:
        self.by = by
        self.fits = ByLabels({_key(group.labels): group.fit for group in groups})
        self.errors = ByLabels({_key(labels): error for labels, error in errors.items()})
        self.shared = shared
        self._labels = labels  # of all groups, fitted or not, in order of appearance
        self._groups = groups

    @property
    def table(self) -> pd.DataFrame:
        """A row for each group: its labels, its fit's numbers and ranges, its `warnings` and its `error`."""
        return pd.DataFrame(rows_of(self.to_dict()))

    def describe(self, by: str) -> pd.DataFrame:
        """Each parameter's mean over the groups of each condition.

        Parameters
        ----------
        by : str
            The column whose labels are the conditions; one of `Study.by`.

        Returns
        -------
        DataFrame
            By (parameter, condition): `mean`, its 95% confidence interval `low` to `high`, and the number
            of `groups`. The interval is Student's, but a single group and a shared value keep their own.
        """
        return by_parameter(describe(self._conditions(by), self.shared), Mean._fields)

    def compare(self, by: str, paired: bool = False) -> pd.DataFrame:
        """Each parameter's difference between conditions: a later one minus the first.

        Parameters
        ----------
        by : str
            The column whose labels are the conditions; one of `Study.by`.
        paired : bool
            Whether groups whose other labels agree are the same cell or animal.

        Returns
        -------
        DataFrame
            By parameter, and with more than two conditions by (parameter, condition): `difference`, its
            95% confidence interval `low` to `high`, and `pvalue`. Its `attrs` have the `reference`, the
            `test` and the `warnings`.
        """
        return frame_of(self._comparisons(by, paired))

    def methods(self, compare: str | None = None, paired: bool = False) -> str:
        """A paragraph for a methods section. `compare` and `paired` are the arguments of `Study.compare`."""
        tests = self._comparisons(compare, paired)
        return paragraph(self.by, list(self.fits.values()), len(self.errors), self.shared, tests)

    def to_dict(self, compare: str | None = None, paired: bool = False) -> dict[str, Any]:
        """Ready for JSON. With `compare`, it has the `conditions` and their `comparisons` too."""
        comparisons = [
            vars(one) | {"params": _dicts(one.params)} for one in self._comparisons(compare, paired)
        ]
        means = {} if compare is None else describe(self._conditions(str(compare)), self.shared)
        stored = {
            "groups": [self._stored(labels) for labels in self._labels],
            "shared": self.shared and asdict(self.shared),
            "compare": compare,
            "conditions": {name: _dicts(rows) for name, rows in means.items()} or None,
            "comparison": comparisons[0]["params"] if comparisons else None,
            "comparisons": comparisons,
        }
        return {"format_version": FORMAT_VERSION, "treefpt_version": __version__} | json_ready(stored)

    def plot(self, compare: str | None = None, paired: bool = False) -> Figure:
        """Each group's depths and bias on a new figure of pyplot's; with `compare`, the differences too."""
        from treefpt_lab.plots.study import show_study

        return show_study(self.to_dict(compare, paired))

    def save_plot(
        self, path: str | os.PathLike[str], compare: str | None = None, paired: bool = False
    ) -> None:
        """Writes the figure of `plot`, in the format that the path's suffix names."""
        from treefpt_lab.plots.study import save_study

        save_study(self.to_dict(compare, paired), path)

    def __repr__(self) -> str:
        return as_text(self._sections())

    def _repr_html_(self) -> str:
        return as_html(self._sections())

    def _sections(self) -> list[Section]:
        read = account(source for result in self.fits.values() for source in result.source)
        return [*summary.sections(self.to_dict()), Section(lines=[("Data", line.strip()) for line in read])]

    def _stored(self, labels: Labels) -> dict[str, Any]:
        error = self.errors.get(_key(labels))
        result = self.fits[labels].to_dict() if error is None else {}
        return {"labels": dict(zip(self.by, labels, strict=True)), "error": error} | result

    def _conditions(self, by: str) -> Conditions:
        if by not in self.by:
            raise ValueError(f"by must be one of the study's columns ({', '.join(self.by)}), not {by!r}")
        place = self.by.index(by)
        found: dict[str, dict[Labels, Group]] = {labels[place]: {} for labels in self._labels}
        for group in self._groups:
            found[group.labels[place]][group.labels[:place] + group.labels[place + 1 :]] = group
        return found

    def _comparisons(self, by: str | None, paired: bool) -> list[Comparison]:
        design = StudyDesign.of({"by": self.by, "compare": by, "paired": paired})
        if design.compare is None:
            return []
        check_conditions(self._labels, design)
        return compare(self._conditions(design.compare), paired, self.shared)


def _dicts(rows: dict[str, Mean] | dict[str, Difference]) -> dict[str, dict[str, float]]:
    return {name: row._asdict() for name, row in rows.items()}


def check_conditions(labels: Sequence[Labels], design: StudyDesign) -> None:
    """Refuses a comparison of one condition."""
    if design.compare:
        found = {each[design.by.index(design.compare)] for each in labels}
        if len(found) < 2:
            raise ValueError(f"there is nothing to compare: {design.compare} is {found.pop()!r} in every row")
