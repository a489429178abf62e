"""The data of a fit, in whichever form they were given."""

import os
from typing import Any

from treefpt.base.times import Times
from treefpt_lab.observed.signal import Signal
from treefpt_lab.reader.options import is_frame

Data = Times | Signal
MAX_DATA_SETS = 200


def data_sets(data: Any) -> tuple[Data, ...]:
    """From an array of times, a `Times`, a `Signal`, a DataFrame or a file's path, or a list of such sets."""
    entries = data if isinstance(data, list | tuple) and data and _is_a_set(data[0]) else [data]
    if len(entries) > 1 and not all(map(_is_a_set, entries)):
        raise TypeError(
            "data must be an array of times, or a list of nothing but Times, Signals and DataFrames"
        )
    sets = tuple(one for entry in entries for one in _sets_in(entry))
    if len(sets) > MAX_DATA_SETS:
        raise ValueError(f"data has {len(sets)} sets of times; one fit takes at most {MAX_DATA_SETS}")
    return sets


def _is_a_set(entry: object) -> bool:
    """Text is a file's name, even if there is no such file: the reader then says so."""
    return isinstance(entry, Times | Signal | os.PathLike | str) or is_frame(entry)


def _sets_in(entry: Any) -> list[Data]:
    if isinstance(entry, Times | Signal):
        return [entry]
    if is_frame(entry) or isinstance(entry, str | os.PathLike):
        from treefpt_lab.reader.reader import read_times

        return list(read_times(entry))
    try:
        return [Times(entry)]
    except (TypeError, ValueError) as error:
        raise type(error)(f"data: {error}") from None


def sources(sets: tuple[Data, ...]) -> tuple[dict[str, Any], ...]:
    """What the reader recorded about each file."""
    return tuple({id(entry.origin): entry.origin for entry in sets if entry.origin}.values())


def reader_warnings(sets: tuple[Data, ...]) -> dict[str, str]:
    """What the reader found odd, by code."""
    warnings: dict[str, str] = {}
    for source in sources(sets):
        for code, sentence in source.get("warnings", {}).items():
            warnings[code] = f"{warnings.get(code, '')} {sentence}".lstrip()
    return warnings
