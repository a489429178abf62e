"""What every script of the workflow does around its work."""

import contextlib
import gc
import re
import shutil
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from treefpt.base.atomic import whole_file
from treefpt.sweep.provenance import JOB, digest
from treefpt.sweep.revisions import REVISIONS

_Point = TypeVar("_Point")  # not `points.Point`, which would make every figure wait for Numba
_Result = TypeVar("_Result")

_PROGRESS_SECONDS = 10
_COLLECT_POINTS = 100


def run(main: Callable[[Any], None], namespace: dict[str, Any]) -> None:
    """Call a script's `main`, and send what it prints to the rule's log.

    The log, and every table that it writes, record a digest of the job's `params`.

    Parameters
    ----------
    main : callable
        Is given the object `snakemake`.
    namespace : dict
        The script's `globals()`, where Snakemake has put that object.
    """
    job = namespace["snakemake"]
    parameters = digest(dict(job.params.items()))
    JOB.set({"revisions": REVISIONS, "config": job.config, "parameters": parameters})
    gc.disable()  # loading Numba makes many objects and no garbage; `each` collects now and then
    with open(job.log[0], "w", buffering=1, encoding="utf-8") as log:
        try:
            with contextlib.redirect_stdout(log), contextlib.redirect_stderr(log):
                print(f"Rule {job.rule} with parameters {parameters}")
                main(job)
        except KeyboardInterrupt:
            sys.exit(130)
        except Exception as error:
            message = " ".join([*getattr(error, "__notes__", []), str(error) or repr(error)])
            print(f"treefpt: {message}", file=sys.stderr)  # first, since a full disk has no room for the log
            traceback.print_exc(file=log)
            sys.exit(1)
    gc.freeze()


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
    changed: Sequence[int] = ()  # when those of its files that are no inputs were last written

    def __repr__(self) -> str:
        return f"entry {digest(*self)}"


def is_trackable(name: str) -> bool:
    """Whether a file's name is free of what would be read as a {wildcard}, a <path variable> or markup."""
    return not re.search(r"[{}]|<\w+>|<[!/]", name)


def tracked_stem(name: str) -> str:
    """A user's name for a result, or a hidden stand-in if Snakemake cannot track it."""
    return name if is_trackable(name) else f".{digest(name)}"


def copy_to_own_name(outputs: Sequence[str], name: str) -> None:
    """Give the outputs that have a stand-in for a name a copy under the user's name."""
    for path in map(Path, outputs):
        if path.stem != name:
            with whole_file(path.with_name(name + path.suffix)) as partial:
                shutil.copyfile(path, partial)
