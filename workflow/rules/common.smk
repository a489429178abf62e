# The checked config, and what the other rule files share.

import re
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from treefpt.cli import workflow_folder
from treefpt.sweep import internals
from treefpt.sweep.config import load
from treefpt.sweep.job import Entry, is_trackable, tracked_stem
from treefpt.sweep.provenance import PACKAGE, software
from treefpt.sweep.recipes import digest
from treefpt.sweep.revisions import REVISIONS
from treefpt.sweep.yaml_text import lost_flags

if internals.has_default_storage(workflow):
    raise WorkflowError(
        "--default-storage-provider is not supported: all jobs must share outdir's file system"
    )

# The defaults are merged here, not by `configfile:`, which an importing module would skip.
try:
    CONFIG = load(config, workflow_folder(), **internals.config_sources(workflow))
except (ValueError, TypeError) as error:
    raise WorkflowError(str(error)) from None
config = CONFIG.merged  # a new mapping: the one that we were given may be the importer's own

for warning in [*CONFIG.warnings, *lost_flags(sys.argv)]:
    logger.warning(f"treefpt: {warning}")

OUT = CONFIG.outdir
ENVIRONMENT = "../../envs/environment.yaml"
STYLE = [str(PACKAGE / "canvas.py"), str(PACKAGE / "treefpt.mplstyle")]  # inputs of every drawing
ENTRIES = {tracked_stem(name): name for name in (*CONFIG.datasets, *CONFIG.morphologies)}


def revised(*names):
    """A rule's parameter: the declared revisions of the numbers that it uses. See sweep/revisions.py."""
    return [CONFIG.revision, *(REVISIONS[name] for name in names)]


def memory(megabytes):
    """A request that doubles with each retry. `megabytes` is a number, or a function of the wildcards."""

    def request(wildcards, attempt):
        first = megabytes(wildcards) if callable(megabytes) else megabytes
        return int(first * 2 ** (attempt - 1))

    return request


def minutes(estimate):
    """The same for the run time, with five minutes for a slow start."""
    return memory(lambda wildcards: 5 + (estimate(wildcards) if callable(estimate) else estimate))


def caption(name):
    return f"../report/{name}.rst"


def figure(name, category):
    """The outputs of a figure's rule."""
    png = report(f"{OUT}/figures/{name}.png", caption(name), category=category, labels={"figure": name})
    return [png, f"{OUT}/figures/{name}.pdf"]


def entry(name, spec, files):
    """A user's data set or neuron, as a rule's parameter.

    A file whose name Snakemake cannot track is no input, so its time of change stands here instead.
    """
    untracked = [Path(file) for file in files if not is_trackable(file)]
    return Entry(name, spec, [file.stat().st_mtime_ns for file in untracked if file.exists()])


def entry_plot(folder, category):
    """The plot of a data set or neuron. In full-width forms, braces are no wildcard and < opens no markup."""

    def labels(wildcards):
        return {"name": ENTRIES[wildcards.stem].translate(str.maketrans("{}<", "｛｝＜"))}

    return report(f"{OUT}/{folder}/{{stem}}.png", caption(folder), category=category, labels=labels)
