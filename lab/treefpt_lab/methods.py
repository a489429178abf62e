"""The paragraph for a methods section, on a fit or on a study."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from treefpt.base.values import start_name
from treefpt.inference.goodness import POOR_FIT
from treefpt.model.parts import EFFECTS
from treefpt_lab import report
from treefpt_lab.sections import measured, p_value
from treefpt_lab.stored import Stored

if TYPE_CHECKING:
    from treefpt_lab.result import Fit


_SOFTWARE = (
    "We used treefpt {}, which builds on F. H. Kreten, L. Santen and R. Shaebani, "
    "“Inferring Tree Structure with Hidden Traps from First Passage Times”, arXiv:2511.22282 (2025)."
)
_COMPARED = (
    "We compared {condition} (n = {groups[1]}) with {reference} (n = {groups[0]}), where n counts groups "
    "({test}, two-sided, not adjusted for multiple comparisons)."
)
_FIT_TEST = f"A χ² goodness-of-fit test at the {POOR_FIT:.0%} level"


def of_fit(result: Fit) -> str:
    """The data, the model, what was fixed, how the ranges were found, the version, and what to cite."""
    said = [f"We analysed first-passage data: {report.amount(result)}."]
    if result.n_left_out:
        said.append(f"We excluded {result.n_left_out} of the earliest arrivals as outliers.")
    said += _recording(result) + _model(result, report.law_name(result.waiting)) + _ranges(result)
    if result.gof_pvalue is not None:
        outcome = "rejected" if result.gof_pvalue < POOR_FIT else "did not reject"
        said.append(f"{_FIT_TEST} {outcome} the model ({p_value(result.gof_pvalue)}).")
    if result.robust and result.robust.gof_pvalue < POOR_FIT:
        said.append("It rejected every alternative too, so the ranges are rough.")
    if "one_start" in result.warnings:
        said.append("With one starting level, the depth rests on the assumed waiting law.")
    return " ".join([*said, _SOFTWARE.format(result._version)])


def of_study(fits: Sequence[Fit], study: Stored) -> str:
    """Of the sentences on single fits, it keeps those that are true of every group."""
    groups = study["groups"]
    said = [
        f"We analysed {sum(one.n - one.n_left_out for one in fits):,} first-passage observations "
        f"({sum(one.n_censored for one in fits):,} of them censored) in {len(fits):,} groups, defined by "
        f"{' and '.join(groups[0]['labels'])}, and fitted each group separately."
    ]
    if len(groups) > len(fits):
        said.append(f"Of {len(groups):,} groups in all, {len(groups) - len(fits):,} could not be fitted.")
    if any(one.n_left_out for one in fits):
        said.append(f"We excluded {sum(one.n_left_out for one in fits):,} early arrivals as outliers.")
    laws = " or ".join(dict.fromkeys(report.law_name(one.waiting) for one in fits))
    each = [_recording(one) + _model(one, laws) + _ranges(one) for one in fits]
    said += [sentence for sentence in each[0] if all(sentence in own for own in each)]
    shared = study["shared"]
    if shared:
        verdict = "allowed" if shared["allowed"] else "rejected"
        said.append(
            f"The groups were then fitted jointly with {' and '.join(shared['params'])} in common, which a "
            f"likelihood-ratio test {verdict} ({p_value(shared['pvalue'])})."
        )
    if fits[0].gof_pvalue is not None:
        rejected = sum("poor_fit" in one.warnings for one in fits)
        said.append(f"{_FIT_TEST} rejected the model in {rejected} of {len(fits)} groups.")
    said += [_COMPARED.format_map(one) for one in study["comparisons"] if one["test"]]
    if any(one["test"].endswith("t-test") for one in study["comparisons"]):
        said.append("The scatter between groups was taken as no less than the error of a single estimate.")
    return " ".join([*said, _SOFTWARE.format(study["treefpt_version"])])


def _recording(result: Fit) -> list[str]:
    """The starts and the frames."""
    said = []
    if result.starts:
        starts = dict.fromkeys(map(start_name, result.starts))
        said.append(f"Walkers were released from {_listed(list(starts))}.")
    inputs = result._estimate.problem.data if result._estimate else ()
    frames = {getattr(entry, "dt", None) for entry in inputs} | {entry.get("dt") for entry in result.source}
    lengths = [measured(dt, unit=report.time_unit(result.source)) for dt in sorted(filter(None, frames))]
    if lengths:
        said.append(f"Times were treated as interval-censored, in frames of {_listed(lengths)}.")
    return said


def _model(result: Fit, law: str) -> list[str]:
    """The model, the estimator, and what was fixed or bounded."""
    waits = "one time step for each hop" if law == "none" else f"{law} waiting times between hops"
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
        pairs = {name: ends for name, ends in bounds.items() if isinstance(ends, tuple)}
        searched = [f"{name} from {low:g} to {high:g}" for name, (low, high) in pairs.items() if low < high]
        if searched:
            said.append(f"The search covered {_listed(searched)}.")
    return said


def _ranges(result: Fit) -> list[str]:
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


def _known(key: str, result: Fit) -> str:
    value = result.params[key].value
    if isinstance(value, int | float):
        value = measured(value, unit=report.label_and_unit(key, result)[1])
    return f"{key} = {value}"


def _listed(items: Sequence[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
