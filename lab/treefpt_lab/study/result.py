"""The result of `fit_groups`."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from treefpt import __version__
from treefpt.base.values import FORMAT_VERSION
from treefpt_lab.result import json_ready
from treefpt_lab.study import summary
from treefpt_lab.study.compare import Comparison, compare
from treefpt_lab.study.design import StudyDesign
from treefpt_lab.study.group import Group, Labels
from treefpt_lab.study.rows import rows_of
from treefpt_lab.study.share import Sharing


class ByLabels(dict[Any, Any]):
    """The key is a tuple of text, or the text alone if there is one label. A number finds its text too."""

    def __missing__(self, key: Any) -> Any:
        labels = tuple(map(str, key if isinstance(key, tuple) else (key,)))
        if (spelt := _key(labels)) not in self:
            raise KeyError(key)
        return self[spelt]


def _key(labels: Labels) -> Labels | str:
    return labels if len(labels) != 1 else labels[0]


class Study:
    """docs/studies.md describes each attribute."""

    def __init__(
        self,
        by: tuple[str, ...],
        labels: list[Labels],
        groups: list[Group],
        errors: dict[Labels, str],
        shared: Sharing | None,
    ) -> None:
        self.by, self.shared, self._labels, self._groups = by, shared, labels, groups
        self.fits = ByLabels({_key(group.labels): group.fit for group in groups})
        self.errors = ByLabels({_key(labels): error for labels, error in errors.items()})

    @property
    def table(self) -> Any:
        """A DataFrame with a row for each group."""
        import pandas

        return pandas.DataFrame(rows_of(self.to_dict()))

    def compare(self, by: str, paired: bool = False) -> Any:
        """A DataFrame of each parameter's difference between the labels of one column, later less first.

        `paired` says that groups whose other labels agree are the same cell or animal.
        """
        from treefpt_lab.study.frame import frame_of

        return frame_of(self._comparisons(by, paired))

    def _comparisons(self, by: str | None, paired: bool = False) -> list[Comparison]:
        column = StudyDesign.of({"by": self.by, "compare": by, "paired": paired}).compare
        if column is None:
            return []
        place = self.by.index(column)
        return compare(self._groups, place, conditions(self._labels, place, column), paired, self.shared)

    def to_dict(self, compare: str | None = None, paired: bool = False) -> dict[str, Any]:
        """Ready for JSON."""
        comparisons = [
            vars(one) | {"params": {name: row._asdict() for name, row in one.params.items()}}
            for one in self._comparisons(compare, paired)
        ]
        groups = [
            {"labels": dict(zip(self.by, labels, strict=True)), "error": self.errors.get(_key(labels))}
            | (self.fits[labels].to_dict() if _key(labels) in self.fits else {})
            for labels in self._labels
        ]
        return {"format_version": FORMAT_VERSION, "treefpt_version": __version__} | json_ready(
            {
                "groups": groups,
                "shared": self.shared and asdict(self.shared),
                "compare": compare,
                "comparison": comparisons[0]["params"] if comparisons else None,
                "comparisons": comparisons,
            }
        )

    def plot(self, compare: str | None = None, paired: bool = False) -> Any:
        """Each group's depths and bias, on a new figure of pyplot's, which is returned."""
        from treefpt_lab.plots.study import show_study

        return show_study(self.to_dict(compare, paired))

    def save_plot(
        self, path: str | os.PathLike[str], compare: str | None = None, paired: bool = False
    ) -> None:
        from treefpt_lab.plots.study import save_study

        save_study(self.to_dict(compare, paired), path)

    def __repr__(self) -> str:
        return summary.as_text(self.to_dict())

    def _repr_html_(self) -> str:
        return summary.as_html(self.to_dict())


def conditions(labels: Sequence[Labels], place: int, column: str) -> list[str]:
    found = list(dict.fromkeys(each[place] for each in labels))
    if len(found) < 2:
        raise ValueError(f"there is nothing to compare: {column} is {found[0]!r} in every row")
    return found
