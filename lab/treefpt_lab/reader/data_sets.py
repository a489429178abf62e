"""Whatever a user passes as `data`, as data sets. Only a table loads the reader, and with it pandas."""

import os
from collections.abc import Sequence
from typing import Any

from treefpt.base.times import Times
from treefpt_lab.observed.signal import Signal
from treefpt_lab.reader.options import FileOptions, is_frame

MAX_DATA_SETS = 200


def data_sets(data: Any, **reading: Any) -> tuple[Times | Signal, ...]:
    """From an array of times, a `Times`, a `Signal`, a DataFrame or a file's path, or a list of such sets.

    `reading` has options of `read_times`, which are for tables alone.
    """
    entries = data if isinstance(data, list | tuple) and data and _is_a_set(data[0]) else [data]
    are_tables = all(isinstance(entry, os.PathLike | str) or is_frame(entry) for entry in entries)
    for key in sorted(reading.keys() - FileOptions.KEYS[1:]):
        raise TypeError(f"{key!r} is an option neither of read_times nor of fit")
    if reading and not are_tables:
        raise TypeError(f"{min(reading)} is an option for tables; for an array, use Times(t, dt=…, start=…)")
    if are_tables:
        from treefpt_lab.reader.reader import read_times

        entries = read_times(entries, **reading)
    sets: list[Times | Signal] = []
    for entry in entries:
        if isinstance(entry, Times | Signal):
            sets.append(entry)
        elif _is_a_set(entry):
            sets += data_sets(entry)
        elif len(entries) > 1:
            raise TypeError("data must be an array of times, or a list of only Times, Signals and DataFrames")
        else:
            try:
                sets.append(Times(entry))
            except (TypeError, ValueError) as error:
                raise type(error)(f"data: {error}") from None
    if len(sets) > MAX_DATA_SETS:
        raise ValueError(f"data has {len(sets)} sets of times; one fit takes at most {MAX_DATA_SETS}")
    return tuple(sets)


def _is_a_set(entry: object) -> bool:
    """Text is a file's name, even if there is no such file: the reader then says so."""
    return isinstance(entry, Times | Signal | os.PathLike | str) or is_frame(entry)


def sources(sets: Sequence[Times | Signal]) -> tuple[dict[str, Any], ...]:
    """What the reader recorded about each file, with its warnings."""
    return tuple({id(entry.origin): entry.origin for entry in sets if entry.origin}.values())
