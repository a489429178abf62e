"""Fitting a user's files, for the command line and the config's `datasets`."""

from dataclasses import replace

from treefpt.base.errors import BadEntry
from treefpt.files.reader import Reading, read_files
from treefpt.inference.fit import fit
from treefpt.inference.result import Fit
from treefpt.pipeline.request import FitRequest


def fit_files(request: FitRequest) -> tuple[Fit, Reading]:
    reading = read_files(request.files)
    try:
        result = fit(reading.times, **request.arguments)
    except BadEntry:
        raise
    except ValueError as error:
        raise type(error)(f"{', '.join(request.files.files)}: {error}") from None
    return replace(result, source=tuple(reading.source)), reading
