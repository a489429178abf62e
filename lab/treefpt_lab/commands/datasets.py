"""Fitting a user's files, for the command line and the config's `datasets`."""

from dataclasses import replace
from typing import Any, NamedTuple

from treefpt.base.errors import BadEntry
from treefpt_lab.arbor import result as arbor
from treefpt_lab.commands.request import FitRequest
from treefpt_lab.fitting import report
from treefpt_lab.fitting.fit import fit
from treefpt_lab.fitting.result import Fit
from treefpt_lab.output.sections import Section, as_text, measured
from treefpt_lab.output.stored import Stored, kind_of
from treefpt_lab.reader.account import account
from treefpt_lab.reader.reader import read_files, read_groups
from treefpt_lab.study import methods, summary


class Analysis(NamedTuple):
    """A fit, a study or an arbor, in the forms that are written out."""

    stored: Stored
    text: str
    notes: list[str]  # on how the files were read
    methods: str  # an arbor has no such paragraph


def analyse(request: FitRequest, plot: str | None, cores: int | None, title: str | None = None) -> Analysis:
    """Make the fit, the study or the arbor, and draw it in the file `plot`. Only a study uses `cores`."""
    if request.study.by:
        return _study(request, plot, cores)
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
        result.save_plot(plot, report.files_fitted(result.source) if title is None else title)
    paragraph = "" if request.arbor else result.methods()
    return Analysis(result.to_dict(), str(result), account(result.source), paragraph)


def _study(request: FitRequest, plot: str | None, cores: int | None) -> Analysis:
    from treefpt_lab.study.study import Study

    study = Study(read_groups(request.files, request.study.by), request.study, request.arguments, cores)
    stored = study.to_dict(request.study.compare, request.study.paired)
    if plot:
        from treefpt_lab.study.plot import draw_study

        draw_study(stored, list(study.fits.values()), plot)
    paragraph = methods.of_study(list(study.fits.values()), stored)
    notes = account(source for result in study.fits.values() for source in result.source)
    return Analysis(stored, as_text(summary.sections(stored)), notes, paragraph)


def sections_of(result: Stored) -> list[Section]:
    """All that is printed of a stored study, fit or arbor."""
    if kind_of(result) == "fit":
        return report.sections(Fit.from_dict(result))
    if kind_of(result) == "arbor":
        return arbor.sections(result)
    if result["format_version"] == 1:  # whose comparisons were those of the plain model
        from treefpt_lab.study.study import Study

        paired = any(one["test"] == "paired t-test" for one in result["comparisons"])
        result = Study.from_dict(result).to_dict(result.get("compare"), paired)
    return summary.sections(result)


def in_brief(result: Stored) -> str:
    """A stored study, fit or arbor in a line, for the summary of a run."""
    if kind_of(result) == "study":
        return f"A study of {len(result['groups'])} groups."
    warnings = result["warnings"]
    if kind_of(result) == "fit":
        fitted = Fit.from_dict(result)
        text, warnings = report.headline(fitted), fitted.warnings
    else:
        text = f"The mean tip depth is {measured(result['mean_depth'], result['mean_depth_interval'])}."
    return f"{text} Warnings: {', '.join(warnings)}." if warnings else text
