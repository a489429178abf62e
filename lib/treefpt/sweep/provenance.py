"""What made a result: the commit, the libraries' versions, and the workflow's config."""

import hashlib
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
from treefpt.sweep.revisions import REVISIONS

PACKAGE = Path(__file__).resolve().parents[1]
CHECKOUT = PACKAGE.parents[1]  # if the package is in one

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "pyarrow", "pandas", "matplotlib", "snakemake")
_COMPUTING = ("base/*.py", "numerics/*.py", "model/**/*.py", "inference/**/*.py", "sweep/estimates.py")

# What a job of the workflow adds about itself, for every file that it writes.
JOB: ContextVar[dict[str, Any]] = ContextVar("job")


def digest(*settings: object) -> str:
    """Sixteen hexadecimal digits that change whenever the settings do."""
    text = json.dumps(settings, sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def provenance() -> dict[str, Any]:
    """The software and, within a job of the workflow, its config and parameters."""
    return software() | JOB.get({})


def record_run(
    outdir: str | Path, config: dict[str, Any], repeatable: dict[str, Any], warnings: list[str]
) -> None:
    """Write provenance.json and config.used.yaml, and remove the marker of the run that they replace."""
    record = {"format_version": FORMAT_VERSION, **software(), "revisions": REVISIONS}
    record |= {"config": config, "warnings": warnings}
    plain = json.loads(json.dumps(repeatable, default=str))
    texts = {
        "provenance.json": json.dumps(record, indent=2, default=str) + "\n",
        "config.used.yaml": yaml.safe_dump(plain, sort_keys=False, allow_unicode=True),
    }
    for name, text in texts.items():
        with whole_file(Path(outdir, name)) as partial:
            partial.write_text(text, "utf-8")
    for marker in Path(outdir).glob("settings/*.marker"):
        marker.unlink()


@cache
def software() -> dict[str, Any]:
    """The versions in use. `code` is a digest of the library's source that samples and fits."""
    sources = sorted(path for pattern in _COMPUTING for path in PACKAGE.glob(pattern))
    code = "".join(path.read_text("utf-8") for path in sources)
    return {
        "treefpt_version": __version__,
        "commit": _commit(),
        "code": digest(code),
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
        if (CHECKOUT / ".git").exists() and PACKAGE.parent.name == "lib":
            commit = _git("rev-parse", "HEAD")
            return f"{commit}+changes" if _git("status", "--porcelain", "--untracked-files=no") else commit
        origin = json.loads(metadata.distribution("treefpt").read_text("direct_url.json") or "{}")
    except (OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        return None
    return origin.get("vcs_info", {}).get("commit_id")


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(CHECKOUT), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
