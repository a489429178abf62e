"""`treefpt run`: Snakemake on the packaged workflow."""

import importlib.util
import os
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from typing import NoReturn

from treefpt.base.installation import workflow_folder

_HELP = """treefpt run passes its arguments to Snakemake, for example:
  treefpt run --cores 2 --configfile config/quick.yaml    # small, and packaged
  treefpt run sweep --profile slurm --configfile mine.yaml
  treefpt run -n                                          # what would run, and why
  treefpt run --cores 2 -p                                # with Snakemake's full log
  treefpt run --report report.html                        # after a run
The workflow is in {home}. For Snakemake's options, see `snakemake --help`."""


def run_workflow(arguments: list[str]) -> NoReturn:
    """Hands over to Snakemake. The packaged profiles and configs may be named as in a checkout."""
    home = workflow_folder()
    if {"-h", "--help"} & set(arguments):
        print(_HELP.format(home=home))
        sys.exit(0)
    if not importlib.util.find_spec("snakemake"):
        sys.exit(
            'treefpt: run needs Snakemake: pip install "snakemake>=9.27,<10", which may need a C compiler'
        )
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(home / "Snakefile")]
    command += [_packaged(argument, before, home) for before, argument in pairwise(["", *arguments])]
    if sys.platform == "win32":  # whose exec neither quotes the arguments nor waits
        sys.exit(subprocess.call(command))
    os.execv(sys.executable, command)


def _packaged(argument: str, before: str, home: Path) -> str:
    """The argument with the path of our own profile or config, if it names one and nothing here."""
    option, sign, value = argument.rpartition("=") if argument.startswith("--") else ("", "", argument)
    is_profile = (option or before).endswith("profile") and Path(value).name == value
    path = home / "profiles" / value if is_profile else home / value
    ours = {home / "profiles", home / "config"} & set(path.parents)
    # Unlike Path.exists, this takes any text, such as a long entry of --config.
    if ours and os.path.exists(path) and not os.path.exists(value):
        return f"{option}{sign}{path}"
    return argument
