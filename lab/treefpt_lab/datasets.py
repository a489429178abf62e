"""Fitting a user's files, for the command line and the config's `datasets`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from treefpt.base.errors import BadEntry
from treefpt_lab.fit import fit
from treefpt_lab.reader.reader import Reading, read_files, read_groups
from treefpt_lab.request import FitRequest


class Analysis(NamedTuple):
    """A fit, a study or an arbor, in the forms that are written out."""

    stored: dict[str, Any]  # ready for JSON
    text: str
    notes: list[str]  # on how the files were read
    save_plot: Callable[[str, str | None], None]  # takes the path, and a title in place of the files' names


def analyse(request: FitRequest) -> Analysis:
    if request.study.by:
        return _study(request)
    reading = read_files(request.files)
    try:
        result = replace(_estimate(request, reading), source=tuple(reading.source))
    except BadEntry:
        raise
    except ValueError as error:
        raise type(error)(f"{', '.join(request.files.files)}: {error}") from None
    return Analysis(
        result.to_dict(),
        str(result),
        reading.notes,
        lambda path, title: result.save_plot(path, title, reading.unit),
    )


def _estimate(request: FitRequest, reading: Reading) -> Any:
    if not request.arbor:
        return fit(reading.times, **request.arguments)
    from treefpt_lab.arbor.fit import fit_arbor

    return fit_arbor(reading.times, request.diffusion)


def _study(request: FitRequest) -> Analysis:
    from treefpt_lab.study.fit import fit_readings
    from treefpt_lab.study.summary import as_text

    design = request.study
    readings = read_groups(request.files, design.by)
    stored = fit_readings(readings, design, request.arguments).to_dict(design.compare, design.paired)

    def save_plot(path: str, _: str | None) -> None:
        from treefpt_lab.plots.study import save_study

        save_study(stored, path)

    notes = _notes([reading for reading in readings.values() if isinstance(reading, Reading)])
    return Analysis(stored, as_text(stored), notes, save_plot)


def _notes(readings: Sequence[Reading]) -> list[str]:
    """The groups' notes, each once, with one account of all rows in place of each group's own."""
    lines = dict.fromkeys(line for reading in readings for line in reading.notes)
    accounts = [line for line in lines if line.startswith("  Rows: ")]
    parts = (part for line in accounts for part in line.removesuffix(".").split("; "))
    skipped = list(dict.fromkeys(part for part in parts if " skipped " in part))
    used = sum(source["rows"]["used"] for reading in readings for source in reading.source)
    total = [f"{used:,} used", *skipped[:5], *["more were skipped in other groups"] * (len(skipped) > 5)]
    return [*(line for line in lines if not line.startswith("  Rows: ")), f"  Rows: {'; '.join(total)}."]
