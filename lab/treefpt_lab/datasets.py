"""Fitting a user's files, for the command line and the config's `datasets`."""

from dataclasses import replace
from typing import Any, NamedTuple

from treefpt.base.errors import BadEntry
from treefpt_lab import methods, report
from treefpt_lab.fit import fit
from treefpt_lab.reader.account import account
from treefpt_lab.reader.reader import read_files, read_groups
from treefpt_lab.request import FitRequest
from treefpt_lab.result import Fit
from treefpt_lab.sections import as_text, measured
from treefpt_lab.stored import Stored
from treefpt_lab.study import summary


class Analysis(NamedTuple):
    """A fit, a study or an arbor, in the forms that are written out."""

    stored: Stored
    text: str
    notes: list[str]  # on how the files were read
    methods: str  # an arbor has no such paragraph


def analyse(request: FitRequest, plot: str | None = None, title: str | None = None) -> Analysis:
    """Make the fit, the study or the arbor, and draw it in the file `plot`."""
    if request.study.by:
        return _study(request, plot)
    reading = read_files(request.files)
    try:
        if request.arbor:
            from treefpt_lab.arbor.fit import fit_arbor

            result: Any = fit_arbor(reading.times, request.diffusion)
        else:
            result = fit(reading.times, **request.arguments)
    except BadEntry:  # which names its file already
        raise
    except ValueError as error:
        raise type(error)(f"{', '.join(request.files.files)}: {error}") from None
    result = replace(result, source=tuple(reading.source))
    if plot:
        result.save_plot(plot, title or report.files_fitted(result.source))
    paragraph = "" if request.arbor else result.methods()
    return Analysis(result.to_dict(), str(result), account(result.source), paragraph)


def _study(request: FitRequest, plot: str | None) -> Analysis:
    from treefpt_lab.study.study import Study

    study = Study(read_groups(request.files, request.study.by), request.study, request.arguments)
    stored = study.to_dict(request.study.compare, request.study.paired)
    if plot:
        from treefpt_lab.plots.study import draw_study

        draw_study(stored, plot)
    paragraph = methods.of_study(list(study.fits.values()), stored)
    notes = account(source for result in study.fits.values() for source in result.source)
    return Analysis(stored, as_text(summary.sections(stored)), notes, paragraph)


def in_brief(result: Stored) -> str:
    """A stored study, fit or arbor in a line, for the summary of a run."""
    if "groups" in result:
        return f"A study of {len(result['groups'])} groups."
    if "L" in result:
        text = report.headline(Fit.from_dict(result))
    else:
        text = f"The mean tip depth is {measured(result['mean_depth'], result['mean_depth_interval'])}."
    return f"{text} Warnings: {', '.join(result['warnings'])}." if result["warnings"] else text
