"""The paragraph for a methods section, on a study."""

from collections.abc import Sequence

from treefpt_lab.fitting import report
from treefpt_lab.fitting.methods import FIT_TEST, SOFTWARE, procedure
from treefpt_lab.fitting.record import Record
from treefpt_lab.output.sections import p_value
from treefpt_lab.output.stored import Stored

_COMPARED = (
    "We compared {condition} (n = {groups[1]}) with {reference} (n = {groups[0]}), where n counts {counted} "
    "({test}, two-sided, with depths and waits as logarithms)."
)


def of_study(fits: Sequence[Record], study: Stored) -> str:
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
    laws = " or ".join(dict.fromkeys(report.law_name(one.plain.waiting) for one in fits))
    each = [procedure(one, laws) for one in fits]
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
        model = "every model" if fits[0].robust else "the model"
        said.append(f"{FIT_TEST} rejected {model} in {rejected} of {len(fits)} groups.")
    tested = [one for one in study["comparisons"] if one["test"]]
    said += [
        _COMPARED.format(**one, counted=f"each {one['unit']} once" if one["unit"] else "groups")
        for one in tested
    ]
    if tested and fits[0].robust:
        said.append(
            "Each test was repeated under every alternative model that the data allow. We report the largest "
            "P and the union of the intervals."
        )
    if len(tested) > 1:
        said.append("The P values were adjusted by Holm's method, and the intervals by Bonferroni's.")
    if any(one["test"].endswith("t-test") for one in study["comparisons"]):
        said.append("Where the estimates' own errors gave a larger P than their scatter, that P was taken.")
    return " ".join([*said, SOFTWARE.format(study["treefpt_version"])])
