"""`fit_groups` reads a table's groups and fits each. `Study` is its result."""

from __future__ import annotations

import inspect
import os
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

import joblib
import pandas as pd

from treefpt.base.values import check_format, whole
from treefpt_lab.fitting.fit import fit
from treefpt_lab.fitting.record import Parameter
from treefpt_lab.fitting.result import Fit
from treefpt_lab.output.sections import Section, as_html, as_text, warnings_of
from treefpt_lab.output.stored import RESULT_FORMAT, FilePath, Stored, restored, stored_form
from treefpt_lab.output.table import table_of
from treefpt_lab.reader.account import account
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.reader import File, Reading, read_groups
from treefpt_lab.study import methods, summary
from treefpt_lab.study.compare import compare, describe
from treefpt_lab.study.design import StudyDesign
from treefpt_lab.study.group import Group, Labels
from treefpt_lab.study.obstacles import obstacle_of
from treefpt_lab.study.sharing import Sharing, allowing_for_flaws, fit_jointly
from treefpt_lab.study.units import Units, by_condition, groups_in, refuse_hidden_nesting, unit_column

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PATIENCE = 5.0  # seconds between two lines of progress
Readings = Mapping[Labels, Reading | ValueError]


def fit_groups(
    data: File | Sequence[File],
    by: str | Sequence[str],
    share: str | Sequence[str] = (),
    *,
    cores: int | None = 1,
    **options: object,
) -> Study:
    """A fit for each group of rows, such as each cell or animal.

    Parameters
    ----------
    data : path, DataFrame, or a list of those
        Tables as `read_times` takes them. The same labels in two tables are one group.
    by : str or list of str
        The columns whose labels make a group, outermost first, as animals come before their cells; or
        "file", "sheet", or "column" for the columns of a wide table.
    share : str or list of str, optional
        The parameters that all groups have in common, such as "L". The groups are then fitted jointly.
    cores : int or None
        How many processes fit groups at the same time; None is one for each core. The result is the same.
    **options
        Those of `read_times` and of `fit`.

    Returns
    -------
    Study
        A group that cannot be fitted is in its `errors`.

    Examples
    --------
    >>> import pandas as pd
    >>> from treefpt import CayleyTree, Walk
    >>> wide = pd.DataFrame({f"cell {i}": Walk(CayleyTree(4, 0.6)).sample(300, i) for i in (1, 2, 3)})
    >>> study = fit_groups(wide, by="column", share="L", waiting="none", robust=False)
    >>> study.shared.L_set, study.fits["cell 2"].n
    ((4,), 300)
    """
    of_files = {key: options.pop(key) for key in FileOptions.KEYS if key in options and key != "files"}
    unknown = options.keys() - (inspect.signature(fit).parameters.keys() - {"reading"})
    if unknown:
        raise TypeError(f"fit_groups: {min(unknown)!r} is an option neither of read_times nor of fit")
    design = StudyDesign({"by": by, "share": share})
    if not design.by:
        raise ValueError("by must name at least one column")
    readings = read_groups(FileOptions(of_files | {"files": data}), design.by)
    return Study(readings, design, options, None if cores is None else whole(cores, "cores", 1))


def _fit_one(reading: Reading | ValueError, options: Mapping[str, Any]) -> Fit | ValueError:
    """A group's fit, or why it has none."""
    try:
        return reading if isinstance(reading, ValueError) else fit(reading.times, **options)
    except ValueError as error:
        return ValueError(str(error))


def _fit_each(
    readings: Readings, options: Mapping[str, Any], cores: int | None
) -> tuple[list[Group], dict[Labels, str]]:
    """The groups that can be fitted, and why the others cannot."""
    # A fit of the plain model takes less time than a process takes to start.
    processes = min(cores or joblib.cpu_count(), len(readings)) if options.get("robust", True) else 1
    if processes > 1:
        os.environ.setdefault("TREEFPT_LOCK_CACHE", "1")  # see numerics/compiled.py
    with joblib.parallel_config("loky", n_jobs=processes, inner_max_num_threads=1):
        fits = (joblib.delayed(_fit_one)(reading, options) for reading in readings.values())
        results = joblib.Parallel(return_as="generator")(fits)
    groups = []
    errors = {}
    shown = time.monotonic()
    for done, (result, (labels, reading)) in enumerate(zip(results, readings.items(), strict=True), 1):
        if isinstance(result, Fit) and isinstance(reading, Reading):
            groups.append(Group(labels, result, partial(fit, reading.times, **options)))
        else:
            errors[labels] = str(result)
        if done < len(readings) and time.monotonic() - shown > _PATIENCE:
            shown = time.monotonic()
            print(f"{done:,} of {len(readings):,} groups fitted", file=sys.stderr)
    if not groups:
        labels, first = next(iter(errors.items()))
        raise ValueError(f"no group could be fitted. {', '.join(labels)}: {first}")
    return groups, errors


class ByLabels(dict[object, Any]):
    """The key is a tuple of text, or the text alone if there is one label. A number finds its text too."""

    def __missing__(self, key: object) -> Any:
        spelt = _key(tuple(map(str, key if isinstance(key, tuple) else (key,))))
        if spelt not in self:
            raise KeyError(key)
        return self[spelt]


def _key(labels: Labels) -> Labels | str:
    return labels if len(labels) != 1 else labels[0]


class Comparisons(pd.DataFrame):
    """A DataFrame that shows its `attrs["warnings"]` below it. What is made from it is an ordinary one."""

    def __repr__(self) -> str:
        said = as_text([Section(warnings=self.attrs.get("warnings", {}))])
        return f"{super().__repr__()}\n{said}".rstrip()

    def _repr_html_(self) -> str:
        table = self.to_html(classes="tex2jax_ignore mathjax_ignore")  # a $ in a label is no formula
        return table + as_html([Section(warnings=self.attrs.get("warnings", {}))])


def _by_parameter(rows: Mapping[str, Mapping[str, Any]], columns: list[str]) -> pd.DataFrame:
    """From rows by parameter and then by condition, with those two as its index."""
    flat = {(name, condition): row for name in rows for condition, row in rows[name].items()}
    index = pd.MultiIndex.from_tuples(list(flat), names=["parameter", "condition"])
    return pd.DataFrame(list(flat.values()), index, columns)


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
        self, readings: Readings, design: StudyDesign, options: Mapping[str, Any], cores: int | None = 1
    ) -> None:
        self.by = design.by
        self._labels = list(readings)  # of all groups, fitted or not, in order of appearance
        self._unused = {labels: one.unused for labels, one in readings.items() if isinstance(one, Reading)}
        self._column(design.compare, design.paired)  # refuses before the work, and not after it
        groups, errors = _fit_each(readings, options, cores)
        self._keep(errors, *(fit_jointly(groups, design.share) if design.share else (groups, None)))

    def _keep(self, errors: Mapping[Labels, str], groups: list[Group], shared: Sharing | None) -> None:
        self._groups = groups
        self.shared = shared
        self.fits = ByLabels({_key(group.labels): group.fit for group in groups})
        self.errors = ByLabels({_key(labels): error for labels, error in errors.items()})

    @classmethod
    def from_dict(cls, stored: Stored) -> Study:
        """From what `to_dict` or `treefpt fit --by … --json` gave, in this release or an earlier one.

        Parameters
        ----------
        stored : dict
            As `json.load` returns it. It holds the fits, so any comparison can be made, but not the data.
        """
        if not isinstance(stored, Mapping) or not {"format_version", "groups"} <= stored.keys():
            raise ValueError("this is not the result of a study; save one with `treefpt fit --by … --json`")
        check_format(stored["format_version"], "the result", RESULT_FORMAT)
        study = cls.__new__(cls)
        try:
            entries = {tuple(entry["labels"].values()): entry for entry in stored["groups"]}
            study.by, study._labels, study._unused = tuple(stored["groups"][0]["labels"]), list(entries), {}
            errors = {labels: entry["error"] for labels, entry in entries.items() if entry["error"]}
            groups = [
                Group(labels, Fit.from_dict(entries[labels])) for labels in entries if labels not in errors
            ]
            shared = restored(stored["shared"])
            if shared:
                shared = Sharing(
                    **shared
                    | {"params": {name: Parameter(**entry) for name, entry in shared["params"].items()}}
                )
                if stored["format_version"] == 1:
                    shared = allowing_for_flaws(shared, [group.fit for group in groups])
        except (KeyError, IndexError, TypeError) as error:
            raise ValueError(f"this result of a study is damaged: {error!r}") from None
        study._keep(errors, groups, shared)
        return study

    @property
    def table(self) -> pd.DataFrame:
        """A row for each group: its labels, its fit's numbers and ranges, its `warnings` and its `error`.

        Each parameter has the columns NAME, NAME_low and NAME_high, and those of the plain model begin with
        `plain_`. An obstacle has `obstacle_kind` and `obstacle_level`. A column of labels that is named like
        one of these gets the suffix `_label`.
        """
        return table_of(self.to_dict()).infer_objects()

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
            of `groups`. The interval is the union of Student's intervals under all models that the data
            allow. A single group or a shared value keeps its own interval.
        """
        return _by_parameter(self._means(by), ["mean", "low", "high", "groups"])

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
            95% confidence interval `low` to `high`, and `pvalue`, over all models that the data allow.
            `limited_by` is the effect or law that gives this P, and `plain_pvalue` is the plain model's.
            Several comparisons are adjusted by Holm's method. Its `attrs` have the `reference`, the `test`,
            the `unit` that was counted, and the `warnings`.
        """
        comparisons = self._comparisons(by, paired)
        rows: dict[str, dict[str, Any]] = {}
        for one in comparisons:
            for name, row in one["params"].items():
                rows.setdefault(name, {})[one["condition"]] = row
        table = _by_parameter(rows, ["difference", "low", "high", "pvalue", "plain_pvalue", "limited_by"])
        frame = Comparisons(table if len(comparisons) > 1 else table.droplevel("condition"))
        frame.attrs["reference"] = comparisons[0]["reference"]
        frame.attrs["test"] = ", ".join(dict.fromkeys(one["test"] for one in comparisons if one["test"]))
        frame.attrs["unit"] = comparisons[0]["unit"]
        frame.attrs["warnings"] = warnings_of(comparisons)
        return frame

    def obstacles(self, by: str) -> pd.DataFrame:
        """The trap or the barrier that each condition's groups show together.

        Parameters
        ----------
        by : str
            The column whose labels are the conditions; one of `Study.by`.

        Returns
        -------
        DataFrame
            By condition, the attributes of `Fit.obstacle`: `kind`, `level`, `levels`, `size`, `interval` and
            `evidence`. They are missing where none shows. The size is the mean over the groups.
        """
        found = self._obstacles(by)
        columns = ["kind", "level", "levels", "size", "interval", "evidence"]
        table = pd.DataFrame([one or {} for one in found.values()], pd.Index(found, name=by), columns)
        return table.astype({"level": "Int64"})

    def methods(self, compare: str | None = None, paired: bool = False) -> str:
        """A paragraph for a methods section. `compare` and `paired` are the arguments of `Study.compare`."""
        return methods.of_study(list(self.fits.values()), self.to_dict(compare, paired))

    def to_dict(self, compare: str | None = None, paired: bool = False) -> dict[str, Any]:
        """Ready for JSON. With `compare`, it has the `conditions` and their `comparisons` too."""
        comparisons = self._comparisons(compare, paired)
        entries = {
            "groups": [self._stored(labels) for labels in self._labels],
            "shared": self.shared and asdict(self.shared),
            "compare": compare,
            "conditions": self._means(str(compare)) if comparisons else None,
            "obstacles": self._obstacles(str(compare)) if comparisons else None,
            "comparison": comparisons[0]["params"] if comparisons else None,
            "comparisons": comparisons,
        }
        return stored_form(entries)

    def plot(self, compare: str | None = None, paired: bool = False) -> Figure:
        """Each group's depth, bias, mean wait and arrivals on a new figure, with any differences."""
        from treefpt_lab.study.plot import draw_study

        return draw_study(self.to_dict(compare, paired), list(self.fits.values()))

    def save_plot(self, path: FilePath, compare: str | None = None, paired: bool = False) -> None:
        """Writes the figure of `plot`, in the format that the path's suffix names."""
        from treefpt_lab.study.plot import draw_study

        draw_study(self.to_dict(compare, paired), list(self.fits.values()), path)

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

    def _conditions(self, by: str) -> dict[str, Units]:
        if by not in self.by:
            raise ValueError(f"by must be one of the study's columns ({', '.join(self.by)}), not {by!r}")
        refuse_hidden_nesting(self._unused, self.by, self.by.index(by))
        return by_condition(self._groups, self._labels, self.by.index(by))

    def _means(self, by: str) -> dict[str, Any]:
        return describe(self._conditions(by), self.shared.params if self.shared else ())

    def _obstacles(self, by: str) -> dict[str, Any]:
        found = {
            condition: obstacle_of(groups_in(units)) for condition, units in self._conditions(by).items()
        }
        return {condition: obstacle and asdict(obstacle) for condition, obstacle in found.items()}

    def _column(self, by: str | None, paired: bool) -> int | None:
        """The place of the column to compare, if there is one and its conditions can be compared."""
        by = StudyDesign({"by": self.by, "compare": by, "paired": paired}).compare
        if by is None:
            return None
        column = self.by.index(by)
        if len({labels[column] for labels in self._labels}) == 1:
            raise ValueError(f"there is nothing to compare: {by} is {self._labels[0][column]!r} in every row")
        refuse_hidden_nesting(self._unused, self.by, column)
        return column

    def _comparisons(self, by: str | None, paired: bool) -> list[dict[str, Any]]:
        column = self._column(by, paired)
        if column is None:
            return []
        unit = unit_column(self._labels, column)
        found = compare(self._conditions(self.by[column]), paired, self.shared.params if self.shared else ())
        return [one | {"unit": None if unit is None else self.by[unit]} for one in found]
