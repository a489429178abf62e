"""What a run sets up before its jobs start."""

import gc
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from treefpt.base.installation import workflow_folder


def prepare() -> None:
    """Set up Snakemake's process, and the environment that the jobs inherit from it."""
    gc.set_threshold(100_000)  # planning makes many objects and little garbage
    os.environ.setdefault("TREEFPT_LOCK_CACHE", "1")  # see numerics/compiled.py
    # Each point allocates and frees megabytes. Keeping them from the system saves a tenth of a job's time.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**27))
    # Snakemake hands sys.executable to the shell unquoted, which fails in a folder with a space.
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.getenv("PATH", os.defpath)])


def begin_run(executor: str, outdir: str, arguments: Iterable[str]) -> None:
    """Lock `outdir`, or refuse a run that could do harm or never end. `arguments` follow `--config`."""
    if executor == "touch":
        raise ValueError("--touch is not supported: it would pass off stored results as current")
    # Snakemake puts these words into a cluster job's command, with quotes that the shell may see through.
    for word in [] if executor == "local" else [outdir, *arguments]:
        if re.search(r"""[$`\\'"]""", word) or not word.isprintable():
            raise ValueError(
                f"{word!r} would pass through a shell on the cluster, so it must not contain "
                "$, `, \\ or a quote. Write outdir out in full, and put other such text in a config file."
            )
    if executor == "slurm":  # profiles/slurm/bin/sacct says why
        os.environ["PATH"] = f"{workflow_folder() / 'profiles/slurm/bin'}{os.pathsep}{os.environ['PATH']}"
        if subprocess.run(["sacct", "--starttime=now"], stdout=subprocess.DEVNULL).returncode:
            raise ValueError("profiles/slurm needs Slurm's accounting, but sacct fails; use profiles/generic")
    _lock(outdir)


def _lock(outdir: str) -> None:
    """Keep other runs out until this process ends. Snakemake's lock holds only within a working directory."""
    try:
        Path(outdir).mkdir(parents=True, exist_ok=True)
        os.lockf(os.open(Path(outdir, ".lock"), os.O_RDWR | os.O_CREAT, 0o666), os.F_TLOCK, 0)
    except BlockingIOError:
        raise ValueError(f"another run is writing into {outdir}; wait, or choose another outdir") from None
    except OSError as error:
        print(f"treefpt: cannot lock {outdir} ({error.strerror}); start no second run there", file=sys.stderr)
