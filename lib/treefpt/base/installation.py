"""Which treefpt this is, and where its workflow lies."""

from pathlib import Path

__version__ = "0.1.0"
DRAWN_BY = "Drawn by treefpt"  # in the metadata of every figure


def workflow_folder() -> Path:
    """The folder that holds the Snakefile, for use as a module of another workflow.

    Returns
    -------
    pathlib.Path
        The packaged copy in an installation, and the top of the repository in a checkout.

    Examples
    --------
    >>> (workflow_folder() / "Snakefile").is_file()
    True
    """
    packages = Path(__file__).resolve().parents[2]
    packaged = packages / "treefpt_workflow"
    return packaged if packaged.is_dir() else packages.parent
