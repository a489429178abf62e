"""What made a result: the commit and the libraries' versions."""

import json
import platform
import subprocess
from contextvars import ContextVar
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import yaml

from treefpt.base.atomic import whole_file
from treefpt.base.installation import __version__
from treefpt.base.values import FORMAT_VERSION

CHECKOUT = Path(__file__).resolve().parents[3]  # if the package is in one

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "pyarrow", "pandas", "matplotlib", "snakemake")

# What a job of the workflow adds about itself, for every file that it writes.
JOB: ContextVar[dict[str, Any]] = ContextVar("job")


def provenance() -> dict[str, Any]:
    """The software and, within a job of the workflow, the digest of its `params`."""
    return software() | JOB.get({})


def record_run(
    outdir: str | Path, config: dict[str, Any], repeatable: dict[str, Any], warnings: list[str]
) -> None:
    """Write provenance.json and config.used.yaml, and remove the marker of the run that they replace."""
    record = {"format_version": FORMAT_VERSION, **software(), "config": config, "warnings": warnings}
    plain = json.loads(json.dumps(repeatable, default=str))
    texts = {
        "provenance.json": json.dumps(record, indent=2, default=str) + "\n",
        "config.used.yaml": yaml.safe_dump(plain, sort_keys=False, allow_unicode=True),
    }
    for name, text in texts.items():
        with whole_file(Path(outdir, name)) as partial:
            partial.write_text(text, "utf-8")
    for marker in Path(outdir).glob(f"settings/{'[0-9a-f]' * 16}.marker"):
        marker.unlink()


@cache
def software() -> dict[str, Any]:
    """The versions in use."""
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
        if (CHECKOUT / ".git").exists() and Path(__file__).resolve().is_relative_to(CHECKOUT / "lib"):
            commit = _git("rev-parse", "HEAD")
            return f"{commit}+changes" if _git("status", "--porcelain", "--untracked-files=no") else commit
        origin = json.loads(metadata.distribution("treefpt").read_text("direct_url.json") or "{}")
    except (OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        return None
    return origin.get("vcs_info", {}).get("commit_id")


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(CHECKOUT), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
