"""`fit_groups`: reads a table's groups, and fits each."""

import inspect
import os
import sys
import time
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from treefpt_lab.fit import fit
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.reader import Reading, read_groups
from treefpt_lab.study.design import StudyDesign
from treefpt_lab.study.group import Group, Labels
from treefpt_lab.study.result import Study, check_conditions
from treefpt_lab.study.share import fit_jointly

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_PATIENCE = 5.0  # seconds between two lines of progress


def fit_groups(
    data: TableSource | Sequence[TableSource],
    by: str | Sequence[str],
    share: str | Sequence[str] = (),
    **options: object,
) -> Study:
    """A fit for each group of rows, such as each cell or animal.

    Parameters
    ----------
    data : path, DataFrame, or a list of those
        Tables as `read_times` takes them. The same labels in two tables are one group.
    by : str or list of str
        The columns whose labels make a group, outermost first; or "file", "sheet", or "column" for the
        columns of a wide table.
    share : str or list of str, optional
        The parameters that all groups have in common, such as "L". The groups are then fitted jointly.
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
    unknown = options.keys() - inspect.signature(fit).parameters.keys()
    if unknown:
        raise TypeError(f"fit_groups: {min(unknown)!r} is an option neither of read_times nor of fit")
    design = StudyDesign.of({"by": by, "share": share})
    if not design.by:
        raise ValueError("by must name at least one column")
    return fit_readings(read_groups(FileOptions(of_files | {"files": data}), design.by), design, options)


def fit_readings(
    readings: Mapping[Labels, Reading | ValueError], design: StudyDesign, options: Mapping[str, Any]
) -> Study:
    """A group that cannot be fitted keeps its error. If none can, the first error is raised."""
    check_conditions(list(readings), design)  # before the work, not after it
    groups = []
    errors = {}
    shown = time.monotonic()
    for done, (labels, reading) in enumerate(readings.items()):
        if done and time.monotonic() - shown > _PATIENCE:
            shown = time.monotonic()
            print(f"{done:,} of {len(readings):,} groups fitted", file=sys.stderr)
        try:
            groups.append(_fitted(labels, reading, options))
        except ValueError as error:
            errors[labels] = str(error)
    if not groups:
        labels, first = next(iter(errors.items()))
        raise ValueError(f"no group could be fitted. {', '.join(labels)}: {first}")
    sharing = None
    if design.share:
        groups, sharing = fit_jointly(groups, design.share)
    return Study(design.by, list(readings), groups, errors, sharing)


def _fitted(labels: Labels, reading: Reading | ValueError, options: Mapping[str, Any]) -> Group:
    if isinstance(reading, ValueError):
        raise reading
    refit = partial(fit, reading.times, **options)
    result = refit()
    _ = result.robust  # the slow part, which is otherwise put off until it is read
    return Group(labels, result, result, refit)
