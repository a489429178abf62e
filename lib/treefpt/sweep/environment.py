"""The environment that jobs inherit from Snakemake."""

import os
import shlex
import sys
from pathlib import Path

from treefpt.sweep.provenance import PACKAGE


def prepare_jobs(home: Path) -> None:
    """Sets it, while the Snakefile is read. `home` is the workflow's folder."""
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
        search_path = [str(home / "lib"), str(home / "lab"), os.getenv("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, search_path))
