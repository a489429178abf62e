"""The digests of code, and what a job's log says about its files."""

import pytest

from treefpt.sweep.records import Record, own_files, receipt, refuse_stale
from treefpt.sweep.sources import source_digest

CODE = '''"""A module."""
class A:
    """A class."""
    def f(self):
        """A method."""
        return max(1, 2), "#"  # a comment
'''
STYLE = 'axes.edgecolor: "#111111"  # a comment\nlines.linewidth: 1\n'


@pytest.mark.parametrize(
    ("suffix", "old", "new", "counts"),
    [
        (".py", '"""A ', '"""Another ', False),
        (".py", "a comment", "more", False),
        (".py", "(1, 2)", "(\n1,\n2,\n)", False),
        (".py", "1, 2", "1, 2.0", True),
        (".py", '"#"', '"##"', True),
        (".mplstyle", "a comment", "more", False),
        (".mplstyle", "111111", "222222", True),
    ],
)
def test_only_an_edit_to_code_changes_its_digest(tmp_path, suffix, old, new, counts):
    text = CODE if suffix == ".py" else STYLE
    before, after = tmp_path / f"before{suffix}", tmp_path / f"after{suffix}"
    before.write_text(text)
    after.write_text(text.replace(old, new))
    assert old in text and (source_digest(before) != source_digest(after)) == counts


def test_stale_results_are_refused_by_their_rules(tmp_path):
    result, log = tmp_path / "a.json", tmp_path / "a.log"
    result.write_text("{}")
    log.write_text("Rule dataset with parameters 0a1b\n")
    fine = [Record("dataset", str(result), str(log), "0a1b"), Record("fit", "not yet made", "", "ffff")]
    refuse_stale(fine)
    stale = [Record("my_fig1", str(result), str(log), "ffff"), Record("my_fig2", str(result), "gone", "0a1b")]
    with pytest.raises(ValueError, match=r"a\.json.* --forcerun my_fig1 my_fig2$"):
        refuse_stale([*fine, *stale])


def test_a_job_owns_only_the_files_that_are_as_it_wrote_them(tmp_path):
    ours, edited, log = (tmp_path / name for name in ("a.json", "a.png", "a.log"))
    for path in ours, edited:
        path.write_text("as written")
    receipts = f"{receipt(ours, str(log))}\n{receipt(edited, str(log))}\n"
    edited.write_text("touched up")
    log.write_text(f"Rule dataset with parameters {'0' * 16}\n{receipts}")
    assert own_files(log) == [ours, log]
    log.write_text(f"My own notes\n{receipts}")
    assert own_files(log) == []
