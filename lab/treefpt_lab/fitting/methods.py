"""The paragraph for a methods section, on one fit."""

from collections.abc import Sequence

from treefpt.base.settings import METHODS
from treefpt.base.values import start_name
from treefpt.inference.goodness import POOR_FIT
from treefpt.model.parts import EFFECTS
from treefpt_lab.fitting import report
from treefpt_lab.fitting.record import Record
from treefpt_lab.output.sections import measured, p_value, time_unit

SOFTWARE = (
    "We used treefpt {}, which builds on F. H. Kreten, L. Santen and R. Shaebani, "
    "“Inferring Tree Structure with Hidden Traps from First Passage Times”, arXiv:2511.22282 (2025)."
)
FIT_TEST = f"A χ² goodness-of-fit test at the {POOR_FIT:.0%} level"


def of_fit(result: Record) -> str:
    """The data, the model, what was fixed, how the ranges were found, the version, and what to cite."""
    said = [f"We analysed first-passage data: {report.amount(result)}."]
    if result.n_left_out:
        said.append(f"We excluded {result.n_left_out} of the earliest arrivals as outliers.")
    said += procedure(result, report.law_name(result.plain.waiting))
    plain = result.plain
    if plain.gof_pvalue is not None:
        outcome = "rejected" if report.is_rejected(plain) else "did not reject"
        model = "the model without further effects" if result.robust else "the model"
        said.append(f"{FIT_TEST} {outcome} {model} ({p_value(plain.gof_pvalue)}).")
    if result.robust and report.is_rejected(result):
        said.append("It rejected every alternative too, so the ranges are rough.")
    elif result.robust:
        effects = "".join(
            f", with {EFFECTS[name].sign}" for name in result.robust.effects if not EFFECTS[name].is_level
        )
        if result.target != plain.target and result.target:
            effects += f", with the target at level {result.target.level}"
        said.append(
            f"The best model had {_waits(report.law_name(result.waiting))}{effects}, and the "
            f"test did not reject the model of highest likelihood ({p_value(result.robust.gof_pvalue)})."
        )
    if result.obstacle:
        said.append(
            f"A {result.obstacle.kind} at level {result.obstacle.level} lowered the Bayesian information "
            f"criterion by {result.obstacle.evidence:.0f}, against the best model with no trap or barrier."
        )
    if "one_start" in result.warnings:
        said.append("With one starting level, the depth relies on the assumed waiting law.")
    return " ".join([*said, SOFTWARE.format(result._version)])


def procedure(result: Record, law: str) -> list[str]:
    """The sentences on what was done, with the waiting law under this name."""
    return _recording(result) + _model(result.plain, law) + _ranges(result)


def _recording(result: Record) -> list[str]:
    """The starts and the frames."""
    said = []
    if result.starts:
        starts = dict.fromkeys(map(start_name, result.starts))
        said.append(f"Walkers were released from {_listed(list(starts))}.")
    inputs = result._estimate.problem.data if result._estimate else ()
    frames = {getattr(entry, "dt", None) for entry in inputs} | {entry.get("dt") for entry in result.source}
    lengths = [measured(dt, unit=time_unit(result.source)) for dt in sorted(filter(None, frames))]
    if lengths:
        said.append(f"Times were treated as interval-censored, in frames of {_listed(lengths)}.")
    return said


def _model(result: Record, law: str) -> list[str]:
    """The model, the estimator, and what was fixed or bounded."""
    waits = _waits(law)
    if result._law_was_chosen:
        waits += " (the waiting law was chosen from the data)"
    target = result.target
    goal = (
        f"one node at level {target.level} ({target.children} branches at each fork)"
        if target
        else "the root"
    )
    toward = target.toward if target else "root"
    said = [
        f"The model was a random walk to {goal} of a regular tree of depth L, with the probability p of a "
        f"hop toward the {toward} and {waits}, fitted by {METHODS[result.method]}."
    ]
    effects = [name for name, entry in result.params.items() if name in EFFECTS and not entry.fixed]
    effects = [name for name in effects if not EFFECTS[name].is_level]
    if effects:
        said.append(f"It also allowed for {'; and for '.join(EFFECTS[name].sign for name in effects)}.")
    known = [_known(key, result) for key, entry in result.params.items() if entry.fixed]
    said.append(f"We fixed {_listed(known)}." if known else "No parameter was fixed.")
    if result._estimate:
        problem = result._estimate.problem
        bounds = {"L": problem.L, "p": problem.p, **problem.effects}
        pairs = {name: ends for name, ends in bounds.items() if isinstance(ends, tuple)}
        searched = [f"{name} from {low:g} to {high:g}" for name, (low, high) in pairs.items() if low < high]
        if searched:
            said.append(f"The search covered {_listed(searched)}.")
    return said


def _ranges(result: Record) -> list[str]:
    """How the confidence sets and intervals were found."""
    if not result.L_set:
        return ["This method gives no confidence intervals."]
    if not result.robust:
        return [
            "The 95% confidence set of L and the 95% confidence intervals come from the profile likelihood."
        ]
    changes = "further effects"
    if any(row["waiting"] != result.plain.waiting for row in result.robust.table):
        changes += " or another waiting law"
    if not result.plain.target and any(row["target"] for row in result.robust.table):
        changes += ", or with the target at an inner node"
    return [
        "To allow for an imperfect experiment, the data were refitted under alternative models with "
        f"{changes}. The estimates are those of the best model by the Bayesian information "
        "criterion. The 95% confidence set of L and the 95% confidence intervals hold every value that any "
        "of the models allows by its profile likelihood; that criterion is relaxed if the fit is poor."
    ]


def _waits(law: str) -> str:
    return "one time step for each hop" if law == "none" else f"{law} waiting times between hops"


def _known(key: str, result: Record) -> str:
    value = result.params[key].value
    if isinstance(value, int | float):
        value = measured(value, unit=report.label_and_unit(key, result)[1])
    return f"{key} = {value}"


def _listed(items: Sequence[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
