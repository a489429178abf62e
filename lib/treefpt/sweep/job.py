"""What every script of the workflow does around its work."""

import contextlib
import gc
import re
import shutil
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from treefpt.base.atomic import whole_file
from treefpt.sweep.provenance import JOB
from treefpt.sweep.records import receipt
from treefpt.sweep.sources import digest

_Point = TypeVar("_Point")  # not `points.Point`, which would make every figure wait for Numba
_Result = TypeVar("_Result")

_PROGRESS_SECONDS = 10
_COLLECT_POINTS = 100


def run(main: Callable[[Any], None], namespace: dict[str, Any]) -> None:
    """Call a script's `main`, and send what it prints to the rule's log.

    The log, and every table that it writes, record a digest of the job's `params`. The log ends with the
    checksums of the job's files.

    Parameters
    ----------
    main : callable
        Is given the object `snakemake`.
    namespace : dict
        The script's `globals()`, where Snakemake has put that object.
    """
    job = namespace["snakemake"]
    parameters = digest(dict(job.params.items()))
    JOB.set({"parameters": parameters})
    warnings.formatwarning = _warning_without_path
    gc.disable()  # loading Numba makes many objects and no garbage; `each` collects now and then
    with open(job.log[0], "w", buffering=1, encoding="utf-8") as log:
        try:
            with contextlib.redirect_stdout(log), contextlib.redirect_stderr(log):
                print(f"Rule {job.rule} with parameters {parameters}")
                main(job)
                for path in [*job.output, *_copies_under_own_name(job)]:
                    print(receipt(path, job.log[0]))
        except KeyboardInterrupt:
            sys.exit(130)
        except Exception as error:
            message = " ".join([*getattr(error, "__notes__", []), str(error) or repr(error)])
            print(f"treefpt: {message}", file=sys.stderr)  # first, since a full disk has no room for the log
            log.write(re.sub(r'File ".*/(?=.*/.*")', 'File "', traceback.format_exc()))  # without our folder
            sys.exit(1)
    gc.freeze()


def _warning_without_path(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> str:
    return f"{category.__name__}: {message}\n"


def each(points: Sequence[_Point], work: Callable[[_Point], _Result]) -> Iterator[_Result]:
    """Yield `work(point)` for each point. Show progress in the log, and name the point that fails."""
    shown = time.monotonic()
    for done, point in enumerate(points, 1):
        try:
            result = work(point)
        except Exception as error:
            error.add_note(f"The point {point} failed:")
            raise
        yield result
        if time.monotonic() - shown > _PROGRESS_SECONDS or done == len(points):
            shown = time.monotonic()
            print(f"{done} of {len(points)} points done")
        if done % _COLLECT_POINTS == 0:
            gc.collect(0)
            gc.freeze()


class Entry(NamedTuple):
    """A parameter that holds a user's text. The report would show it unescaped, so it shows a digest."""

    name: str
    spec: Any
    checksums: Sequence[str | None] = ()  # of its files

    def __repr__(self) -> str:
        return f"entry {digest(*self)}"


def is_trackable(name: str) -> bool:
    """Whether a file's name is free of what would be read as a {wildcard}, a <path variable> or markup."""
    return not re.search(r"[{}]|<[\w!/]", name)


def tracked_stem(name: str) -> str:
    """A user's name for a result, or a hidden stand-in if Snakemake cannot track it."""
    return name if is_trackable(name) else f".{digest(name)}"


def _copies_under_own_name(job: Any) -> Iterator[Path]:
    """Copy the outputs that have a stand-in for the name of the job's `entry` to that name."""
    entry = job.params.get("entry")
    if entry and not is_trackable(entry.name):
        for path in map(Path, job.output):
            copy = path.with_name(entry.name + path.suffix)
            with whole_file(copy) as partial:
                shutil.copyfile(path, partial)
            yield copy
