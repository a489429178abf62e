"""What every script of the workflow does around its work."""

import contextlib
import gc
import os
import shlex
import shutil
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from treefpt.base.atomic import whole_file
from treefpt.sweep.points import Point
from treefpt.sweep.provenance import RUN
from treefpt.sweep.revisions import REVISIONS
from treefpt.sweep.stamps import PACKAGE

_Item = TypeVar("_Item")


def prepare_jobs(home: Path) -> None:
    """Sets the environment that jobs inherit from Snakemake. `home` is the workflow's folder."""
    # Each point allocates and frees megabytes. Keeping them from the system saves a tenth of a job's time.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**27))
    # Snakemake hands sys.executable to the shell unquoted, which fails in a folder with a space.
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.getenv("PATH", os.defpath)])
    # In a conda environment, Snakemake's search path finds an installed treefpt, but not a checkout's.
    if PACKAGE.parent == home / "lib":
        os.environ["PYTHONPATH"] = os.pathsep.join(
            filter(None, [str(home / "lib"), str(home / "lab"), os.getenv("PYTHONPATH")])
        )


def run(main: Callable[[Any], None], namespace: dict[str, Any]) -> None:
    """Calls `main` with the object that Snakemake put into the script, and sends its output to the log."""
    job = namespace["snakemake"]
    RUN.set({"revisions": REVISIONS, "config": job.config})
    gc.disable()  # loading Numba makes many objects and no garbage; `each` collects now and then
    with open(job.log[0], "w", buffering=1, encoding="utf-8") as log:
        try:
            with contextlib.redirect_stdout(log), contextlib.redirect_stderr(log):
                print(f"Rule {job.rule}")
                main(job)
        except KeyboardInterrupt:
            sys.exit(130)
        except Exception as error:
            message = " ".join([*getattr(error, "__notes__", []), str(error) or repr(error)])
            print(f"treefpt: {message}", file=sys.stderr)  # first, since a full disk has no room for the log
            traceback.print_exc(file=log)
            sys.exit(1)
    gc.freeze()


def copy_to_own_name(outputs: Sequence[str], name: str) -> None:
    """For the few names that Snakemake cannot track; see `tracked_stem`."""
    for path in map(Path, outputs):
        if path.stem != name:
            with whole_file(path.with_name(name + path.suffix)) as partial:
                shutil.copyfile(path, partial)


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
