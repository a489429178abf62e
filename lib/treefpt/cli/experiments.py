"""What `treefpt fit`, `simulate` and `plan` do."""

import json
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from treefpt.base import values
from treefpt.files.reader import Reading, read_files
from treefpt.files.results import read_result
from treefpt.files.writer import write_times
from treefpt.inference.fit import fit as fit_times
from treefpt.inference.planning import plan as plan_experiment
from treefpt.inference.result import Fit
from treefpt.model.cayley import CayleyTree
from treefpt.model.chain import Chain
from treefpt.model.experiment import Experiment
from treefpt.model.waiting import FAMILIES, Law, NoWaiting, Tabulated
from treefpt.model.walk import generator
from treefpt.pipeline.request import LAW_OPTIONS, FitRequest, KnownLaw, known_law

Options = Mapping[str, Any]


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _law(known: KnownLaw) -> Law:
    name, arguments = known
    return (type(FAMILIES[name]) if name in FAMILIES else Tabulated)(*arguments)


def fit_files(request: FitRequest) -> tuple[Fit, Reading]:
    reading = read_files(request.files)
    waiting = request.waiting if isinstance(request.waiting, str) else _law(request.waiting)
    try:
        result = fit_times(
            reading.times, request.method, waiting, request.L, request.p, request.delay, request.seed
        )
    except ValueError as error:
        named = any(str(error).startswith(str(Path(file))) for file in request.files.files)
        raise ValueError(str(error) if named else f"{', '.join(request.files.files)}: {error}") from None
    return result, reading


def fit(options: Options) -> None:
    request = FitRequest.of(options, _flag)
    result, reading = fit_files(request)
    if options["plot"]:
        from treefpt.plotting.fit import save_fit

        if Path(options["plot"]).resolve() in [Path(file).resolve() for file in request.files.files]:
            raise ValueError(f"--plot {options['plot']} would overwrite the data")
        save_fit(
            result, options["plot"], ", ".join(Path(file).name for file in request.files.files), reading.unit
        )
    print(*reading.notes, sep="\n", file=sys.stderr if options["json"] else sys.stdout)
    print(json.dumps(result.to_dict(), indent=2) if options["json"] else result)


def _experiment(options: Options) -> Experiment:
    """From the flags, and from the pilot's fit where they are silent."""
    pilot = read_result(options["pilot"]) if options["pilot"] else {}
    if "poor_fit" in pilot.get("warnings", {}):
        print(
            "treefpt: warning: the model did not fit the pilot's data, so this answer means little",
            file=sys.stderr,
        )
    known = known_law(options, _flag)
    if pilot and not known:
        keys = LAW_OPTIONS.get(pilot["waiting"]) if isinstance(pilot["waiting"], str) else None
        if keys is None or any(pilot.get(key) is None for key in keys):
            raise ValueError(f"{options['pilot']}: this fit has no single waiting law; give one, such as --q")
        known = known_law({key: pilot[key] for key in keys}, lambda key: f"{options['pilot']}: {key}")
    given = {key: pilot.get(key) if options[key] is None else options[key] for key in ("L", "p", "delay")}
    given |= {"cutoff": options["cutoff"], "dt": options["dt"]}
    number = {
        key: values.parse_number(value, _flag(key)) for key, value in given.items() if value is not None
    }

    tree: Chain
    if options.get("swc"):
        from treefpt.model.network import Network

        if options["L"] or options["p"]:
            raise ValueError("--swc takes the place of --L and --p; give one or the other")
        tree = Network.from_swc(options["swc"])
    elif "L" in number and "p" in number:
        tree = CayleyTree(
            values.whole(number["L"], "--L", most=values.MAX_FIT_DEPTH),
            values.probability(number["p"], "--p"),
        )
    else:
        raise ValueError("describe the tree with --L and --p, or with --from RESULT.json")
    law = _law(known) if known else NoWaiting()
    return Experiment(tree, law, number.get("delay", 0.0), number.get("cutoff"), number.get("dt"))


def simulate(options: Options) -> None:
    experiment = _experiment(options)
    walkers = values.parse_whole(
        options["walkers"], "--walkers", most=10**10 if experiment.law.discrete else 10**7
    )
    rng = generator(values.parse_whole(options["seed"], "--seed", 0, 2**128))
    starts = dict.fromkeys(values.start_level(start, "--start") for start in options["start"] or [None])
    if Path(options["out"]).suffix.lower() in (".xls", ".xlsx", ".ods", ".swc", ".json"):
        raise ValueError(f"--out must be a .csv, .tsv, .txt or .parquet file, not {options['out']}")
    data = [experiment.record(walkers, start, rng) for start in starts]
    if (
        options["cutoff"] is None
        and experiment.law.mean_wait < float("inf")
        and any(t.n_censored for t in data)
    ):
        raise ValueError(
            "these walkers need more than 2^53 units of time, which would overflow; give a --cutoff"
        )
    write_times(
        options["out"], data, rng, {key: value for key, value in options.items() if value is not None}
    )
    missing = sum(times.n_censored for times in data)
    advice = f"; fit it with --dt {options['dt']}" if options["dt"] else ""
    print(
        f"Wrote {walkers * len(data):,} walkers to {options['out']}, {missing:,} of them not arrived{advice}."
    )


def plan(options: Options) -> None:
    experiment = _experiment(options)
    needed = plan_experiment(experiment)
    if options["json"]:
        print(json.dumps({"format_version": values.FORMAT_VERSION} | needed, indent=2))
        return
    truth = re.sub(
        r"\d+\.\d+", lambda number: f"{float(number[0]):.4g}", f"{experiment.tree}, {experiment.law}"
    )
    alone, both = (f"{n:,}" if n else f"more than {values.MAX_WALKERS:.0e}" for n in needed.values())
    print(f"Walkers that give the right depth 95% of the time, if the truth is {truth}:")
    print(f"  from the leaves alone   {alone}")
    print(f"  with two starts         {both} in all, half from the leaves and half from level 1")
    print("This assumes that the family of the waiting law is known. Only two starts can test that.")
