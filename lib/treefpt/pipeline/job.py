"""What every script of the workflow does around its work."""

import contextlib
import gc
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from treefpt.pipeline.points import Point

_Item = TypeVar("_Item")


def run(main: Callable[[Any], None], namespace: dict[str, Any]) -> None:
    """Calls `main` with the object that Snakemake put into the script, and sends its output to the log."""
    job = namespace["snakemake"]
    gc.disable()  # loading Numba makes many objects and no garbage; `each` collects now and then
    with open(job.log[0], "w", buffering=1, encoding="utf-8") as log:
        try:
            with contextlib.redirect_stdout(log), contextlib.redirect_stderr(log):
                main(job)
        except Exception as error:
            message = " ".join([*getattr(error, "__notes__", []), str(error) or repr(error)])
            print(f"treefpt: {message}", file=sys.stderr)  # first, since a full disk has no room for the log
            traceback.print_exc(file=log)
            sys.exit(1)
    gc.freeze()


def each(points: Sequence[Point], work: Callable[[Point], _Item]) -> Iterator[_Item]:
    """Shows progress in the log, and names the point that fails."""
    shown = time.monotonic()
    for done, point in enumerate(points, 1):
        try:
            result = work(point)
        except Exception as error:
            error.add_note(f"The point {point} failed:")
            raise
        yield result
        if time.monotonic() - shown > 10 or done == len(points):
            shown = time.monotonic()
            print(f"{done} of {len(points)} points done")
        if done % 100 == 0:
            gc.collect(0)
            gc.freeze()
