"""`treefpt run`: Snakemake on the packaged workflow."""

import os
import sys
from pathlib import Path
from typing import NoReturn


def workflow_folder() -> Path:
    """Beside the package in an installed wheel, and two levels up in a checkout."""
    above = Path(__file__).resolve().parents[2]
    return above / "treefpt_workflow" if (above / "treefpt_workflow").is_dir() else above.parent


def run_workflow(arguments: list[str]) -> NoReturn:
    """Hands over to Snakemake. The packaged profiles and configs may be named as in a checkout."""
    home = workflow_folder()

    def packaged(argument: str, before: str) -> str:
        option, sign, value = argument.rpartition("=") if argument.startswith("--") else ("", "", argument)
        path = (
            home / ("profiles" if (option or before).endswith("profile") and "/" not in value else "") / value
        )
        ours = (
            path.parent in (home / "profiles", home / "config") and path.exists() and not Path(value).exists()
        )
        return f"{option}{sign}{path}" if ours else argument

    if {"-h", "--help"} & set(arguments):
        print("treefpt run passes its arguments to Snakemake, for example:\n"
              "  treefpt run --cores 2 --configfile config/quick.yaml    # small, and packaged\n"
              "  treefpt run sweep --profile slurm --configfile mine.yaml\n"
              f"The workflow is in {home}. For Snakemake's options, see `snakemake --help`.")  # fmt: skip
        sys.exit(0)
    arguments = [packaged(*pair) for pair in zip(arguments, ["", *arguments], strict=False)]
    os.execv(
        sys.executable,
        [sys.executable, "-m", "snakemake", "--snakefile", str(home / "Snakefile"), *arguments],
    )
