"""Fitting a user's files, for the command line and the config's `datasets`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from treefpt.base.errors import BadEntry
from treefpt_lab import report
from treefpt_lab.fit import fit
from treefpt_lab.reader.account import account
from treefpt_lab.reader.reader import Reading, read_files, read_groups
from treefpt_lab.request import FitRequest
from treefpt_lab.sections import as_text


class Analysis(NamedTuple):
    """A fit, a study or an arbor, in the forms that are written out."""

    stored: dict[str, Any]  # ready for JSON
    text: str
    notes: list[str]  # on how the files were read
    save_plot: Callable[[str, str | None], None]  # takes the path, and a title in place of the files' names
    methods: Callable[[], str] | None  # an arbor has no paragraph of methods


def analyse(request: FitRequest) -> Analysis:
    """Read the files, and make the fit, the study or the arbor that was asked for."""
    if request.study.by:
        return _study(request)
    reading = read_files(request.files)
    source = tuple(reading.source)
    try:
        result = replace(_estimate(request, reading), source=source)
    except BadEntry:  # which names its file already
        raise
    except ValueError as error:
        raise type(error)(f"{', '.join(request.files.files)}: {error}") from None

    def save_plot(path: str, title: str | None) -> None:
        result.save_plot(path, title or report.files_fitted(source), report.time_unit(source))

    methods = None if request.arbor else result.methods
    return Analysis(result.to_dict(), str(result), account(source), save_plot, methods)


def _estimate(request: FitRequest, reading: Reading) -> Any:
    if not request.arbor:
        return fit(reading.times, **request.arguments)
    from treefpt_lab.arbor.fit import fit_arbor

    return fit_arbor(reading.times, request.diffusion)


def _study(request: FitRequest) -> Analysis:
    from treefpt_lab.study.fit import fit_readings
    from treefpt_lab.study.summary import sections

    design = request.study
    readings = read_groups(request.files, design.by)
    study = fit_readings(readings, design, request.arguments)
    stored = study.to_dict(design.compare, design.paired)

    def save_plot(path: str, _: str | None) -> None:
        from treefpt_lab.plots.study import save_study

        save_study(stored, path)

    read = [reading for reading in readings.values() if isinstance(reading, Reading)]
    notes = account(source for reading in read for source in reading.source)
    methods = partial(study.methods, design.compare, design.paired)
    return Analysis(stored, as_text(sections(stored)), notes, save_plot, methods)
