"""`fit_groups`: reads a table's groups, and fits each."""

import inspect
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

from treefpt_lab.fit import fit
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.reader import Reading, read_groups
from treefpt_lab.study.design import StudyDesign
from treefpt_lab.study.group import Group, Labels
from treefpt_lab.study.result import Study, conditions
from treefpt_lab.study.share import fit_jointly

_Item = TypeVar("_Item")
_PATIENCE = 5.0  # seconds between two lines of progress


def fit_groups(data: Any, by: Any, share: Any = (), **options: Any) -> Study:
    """A fit for each group of rows, such as each cell. See docs/studies.md.

    data: a file, a pandas DataFrame, or a list of those.
    by: the columns whose labels make a group, outermost first; or `file`, `sheet`, `column`.
    share: the parameters that all groups have in common.
    options: those of `read_times` and of `fit`.
    """
    of_files = {key: options.pop(key) for key in FileOptions.KEYS if key in options and key != "files"}
    if unknown := options.keys() - inspect.signature(fit).parameters.keys():
        raise TypeError(f"fit_groups: {min(unknown)!r} is an option neither of read_times nor of fit")
    design = StudyDesign.of({"by": by, "share": share})
    if not design.by:
        raise ValueError("by must name at least one column")
    return fit_readings(read_groups(FileOptions.of(of_files | {"files": data}), design.by), design, options)


def fit_readings(
    readings: Mapping[Labels, Reading | ValueError], design: StudyDesign, options: Mapping[str, Any]
) -> Study:
    """A group that cannot be fitted keeps its error. If none can, the first error is raised."""
    if design.compare:  # refused before the work, not after it
        conditions(list(readings), design.by.index(design.compare), design.compare)
    groups, errors = [], {}
    for labels in _with_progress(list(readings)):
        try:
            if isinstance(reading := readings[labels], ValueError):
                raise reading
            refit = partial(fit, reading.times, **options)
            result = refit()
            _ = result.robust  # the slow part, which is otherwise put off until it is read
            groups.append(Group(labels, result, result, refit))
        except ValueError as error:
            errors[labels] = error
    if not groups:
        labels, first = next(iter(errors.items()))
        raise ValueError(f"no group could be fitted. {', '.join(labels)}: {first}")
    groups, sharing = fit_jointly(groups, design.share) if design.share else (groups, None)
    return Study(
        design.by, list(readings), groups, {labels: str(error) for labels, error in errors.items()}, sharing
    )


def _with_progress(items: Sequence[_Item]) -> Iterator[_Item]:
    shown = time.monotonic()
    for done, item in enumerate(items):
        if (now := time.monotonic()) - shown > _PATIENCE and done:
            shown = now
            print(f"{done:,} of {len(items):,} groups fitted", file=sys.stderr)
        yield item
