"""The paragraph for a methods section. Each function gives the sentences on one subject."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from treefpt.base.values import start_name
from treefpt.inference.goodness import POOR_FIT
from treefpt.model.parts import EFFECTS
from treefpt_lab import report
from treefpt_lab.sections import measured, p_value

if TYPE_CHECKING:
    from treefpt_lab.result import Fit


def paragraph(result: Fit) -> str:
    """The data, the model, what was fixed, how the ranges were found, the version, and what to cite."""
    return " ".join([*data(result), *model(result), *ranges(result), *tests(result), software(result)])


def data(result: Fit) -> list[str]:
    """What was measured, and what was left out."""
    said = [f"We analysed first-passage data: {report.amount(result)}."]
    if result.starts:
        starts = dict.fromkeys(map(start_name, result.starts))
        said.append(f"Walkers were released from {_listed(list(starts))}.")
    inputs = result._estimate.problem.data if result._estimate else ()
    frames = {getattr(entry, "dt", None) for entry in inputs} | {entry.get("dt") for entry in result.source}
    lengths = [measured(dt, unit=report.time_unit(result.source)) for dt in sorted(filter(None, frames))]
    if lengths:
        said.append(f"Times were treated as interval-censored, in frames of {_listed(lengths)}.")
    if result.n_left_out:
        said.append(f"We excluded {result.n_left_out} of the earliest arrivals as outliers.")
    return said


def model(result: Fit) -> list[str]:
    """The model, the estimator, and what was fixed or bounded."""
    waits = f"{report.law_name(result.waiting)} waiting times between hops"
    if result.waiting == "none":
        waits = "one time step for each hop"
    if result._law_was_chosen:
        waits += " (the waiting law was chosen from the data)"
    said = [
        "The model was a random walk to the root of a regular tree of depth L, with the probability p of a "
        f"hop toward the root and {waits}, fitted by {report.METHODS[result.method]}."
    ]
    effects = [name for name, entry in result.params.items() if name in EFFECTS and not entry.fixed]
    if effects:
        said.append(f"It also allowed for {'; and for '.join(EFFECTS[name].sign for name in effects)}.")
    known = [_known(key, result) for key, entry in result.params.items() if entry.fixed]
    said.append(f"We fixed {_listed(known)}." if known else "No parameter was fixed.")
    if result._estimate:
        problem = result._estimate.problem
        bounds = {"L": problem.L, "p": problem.p, **problem.effects}
        searched = [
            f"{name} from {ends[0]:g} to {ends[1]:g}"
            for name, ends in bounds.items()
            if isinstance(ends, tuple) and ends[0] < ends[1]
        ]
        if searched:
            said.append(f"The search covered {_listed(searched)}.")
    return said


def ranges(result: Fit) -> list[str]:
    """How the confidence sets and intervals were found."""
    if not result.L_set:
        return ["This method gives no confidence intervals."]
    said = ["The 95% confidence set of L and the 95% confidence intervals come from the profile likelihood."]
    if result.robust:
        changes = "further effects"
        if any(row["waiting"] != result.waiting for row in result.robust.table):
            changes += " or another waiting law"
        said.append(
            "To allow for an imperfect experiment, the data were refitted under alternative models with "
            f"{changes}. The robust set of depths and the robust interval of p hold every value that any of "
            "these models allows by a likelihood-ratio criterion, which is relaxed if the fit is poor."
        )
    return said


def tests(result: Fit) -> list[str]:
    """Whether the model fits."""
    said = []
    if result.gof_pvalue is not None:
        outcome = "rejected" if result.gof_pvalue < POOR_FIT else "did not reject"
        said.append(
            f"A χ² goodness-of-fit test at the {POOR_FIT:.0%} level {outcome} the model "
            f"({p_value(result.gof_pvalue)})."
        )
    if result.robust and result.robust.gof_pvalue < POOR_FIT:
        said.append("It rejected every alternative too, so the ranges are rough.")
    if "one_start" in result.warnings:
        said.append("With one starting level, the depth rests on the assumed waiting law.")
    return said


def software(result: Fit) -> str:
    """The version, and what to cite."""
    return (
        f"We used treefpt {result._version}, which builds on F. H. Kreten, L. Santen and R. Shaebani, "
        "“Inferring Tree Structure with Hidden Traps from First Passage Times”, arXiv:2511.22282 (2025)."
    )


def _known(key: str, result: Fit) -> str:
    value = result.params[key].value
    if isinstance(value, int | float):
        value = measured(value, unit=report.label_and_unit(key, result)[1])
    return f"{key} = {value}"


def _listed(items: Sequence[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
