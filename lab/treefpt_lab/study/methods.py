"""The paragraph on a study for a methods section."""

from collections.abc import Sequence
from dataclasses import replace

from treefpt.inference.goodness import POOR_FIT
from treefpt_lab import methods
from treefpt_lab.report import law_name
from treefpt_lab.result import Fit
from treefpt_lab.study.compare import Comparison
from treefpt_lab.study.share import Sharing


def paragraph(
    by: Sequence[str], fits: Sequence[Fit], failed: int, shared: Sharing | None, tests: Sequence[Comparison]
) -> str:
    """Of the sentences on single fits, it keeps those that are true of every group."""
    said = [
        f"We analysed {sum(one.n - one.n_left_out for one in fits):,} first-passage observations "
        f"({sum(one.n_censored for one in fits):,} of them censored) in {len(fits):,} groups, defined by "
        f"{' and '.join(by)}, and fitted each group separately."
    ]
    if failed:
        said.append(f"Of {len(fits) + failed:,} groups in all, {failed:,} could not be fitted.")
    if any(one.n_left_out for one in fits):
        said.append(f"We excluded {sum(one.n_left_out for one in fits):,} early arrivals as outliers.")
    laws = " or ".join(dict.fromkeys(law_name(one.waiting) for one in fits))
    each = [
        methods.data(replace(one, n_left_out=0))[1:]
        + methods.model(replace(one, waiting=laws))
        + methods.ranges(one)
        for one in fits
    ]
    said += [sentence for sentence in each[0] if all(sentence in own for own in each)]
    if shared:
        said.append(
            f"The groups were then fitted jointly with {' and '.join(shared.params)} in common, which a "
            f"likelihood-ratio test {'allowed' if shared.allowed else 'rejected'} (P = {shared.pvalue:.2g})."
        )
    if fits[0].gof_pvalue is not None:
        said.append(
            f"A χ² goodness-of-fit test at the {POOR_FIT:.0%} level rejected the model in "
            f"{sum('poor_fit' in one.warnings for one in fits)} of {len(fits)} groups."
        )
    said += [
        f"We compared {one.condition} (n = {one.groups[1]}) with {one.reference} (n = {one.groups[0]}), "
        f"where n counts groups ({one.test}, two-sided, not adjusted for multiple comparisons)."
        for one in tests
        if one.test
    ]
    if any(one.test.endswith("t-test") for one in tests):
        said.append("The scatter between groups was taken as no less than the error of a single estimate.")
    return " ".join([*said, methods.software(fits[0])])
