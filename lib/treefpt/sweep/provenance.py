"""What made a result: the commit, the libraries' versions, and the workflow's config."""

import json
import platform
import subprocess
from contextvars import ContextVar
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from treefpt import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "pyarrow", "pandas", "matplotlib", "snakemake")
_CHECKOUT = Path(__file__).resolve().parents[3]

# What a job of the workflow adds about its run, for every file that it writes.
RUN: ContextVar[dict[str, Any]] = ContextVar("run")


def provenance() -> dict[str, Any]:
    return _software() | RUN.get({})


@cache
def _software() -> dict[str, Any]:
    return {
        "treefpt_version": __version__,
        "commit": _commit(),
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "libraries": {name: _version(name) for name in _LIBRARIES},
    }


def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


def _commit() -> str | None:
    """Of the checkout, marked if tracked files differ from it, or else of the git URL that pip installed."""
    try:
        if (_CHECKOUT / ".git").exists() and (_CHECKOUT / "lib" / "treefpt").is_dir():
            changes = _git("status", "--porcelain", "--untracked-files=no")
            return _git("rev-parse", "HEAD") + "+changes" * bool(changes)
        origin = json.loads(metadata.distribution("treefpt").read_text("direct_url.json") or "{}")
    except (OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        return None
    return origin.get("vcs_info", {}).get("commit_id")


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(_CHECKOUT), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
