"""What `treefpt fit` and `treefpt arbor` both do: analyse the files, then write and print the result."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from treefpt_lab.commands.options import flag, refuse_overwriting
from treefpt_lab.request import FitRequest


def analyse_and_print(options: Mapping[str, Any]) -> None:
    """With `--json`, standard output gets nothing else; the rest then goes to standard error."""
    from treefpt_lab.datasets import analyse
    from treefpt_lab.output.spreadsheet import check_name, write_rows
    from treefpt_lab.study.rows import rows_of

    request = FitRequest.of(options, flag)
    outputs = {key: options[key] for key in ("plot", "table") if options.get(key)}
    for key, path in outputs.items():  # before the work, which may be long
        refuse_overwriting(flag(key), path, request.files.files)
        if not Path(path).parent.is_dir():
            raise ValueError(f"cannot write {path}: there is no folder {Path(path).parent}")
    check_name(outputs.get("table", ""))

    analysis = analyse(request)
    if "table" in outputs:
        write_rows(outputs["table"], rows_of(analysis.stored))
    if "plot" in outputs:
        analysis.save_plot(outputs["plot"], None)
    prose = sys.stderr if options["json"] else sys.stdout
    print(*analysis.notes, "", sep="\n", file=prose)
    print(json.dumps(analysis.stored, indent=2) if options["json"] else analysis.text)
    if analysis.methods and options["methods"]:
        print(f"\nMethods\n{analysis.methods()}", file=prose)
