"""The user says what words mean, the data say whether a column matters, and labels are never lost."""

import json
import re
import shlex
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from treefpt import fit, fit_groups, read_times
from treefpt_lab.reader.account import account
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.reader import read_groups

WAITS = np.random.default_rng(3).gamma(3, 5, 120).round(2)


@pytest.mark.parametrize(
    ("cells", "options", "starts", "arrived"),
    [
        (["Dead", "Dead", "Alive"], {"arrived_column": "x"}, [None], [True, True, False]),
        ([2, 2, 1], {"censored_column": "x"}, [None], [True, True, False]),
        ([0, 3, 2], {"censored_column": "x"}, [None], [True, False, False]),
        (["far end", "far end", "near"], {"start_column": "x"}, [None, 1], [True, True]),
    ],
)
def test_the_flags_that_a_message_shows_are_accepted(cells, options, starts, arrived):
    table = pd.DataFrame({"time": [30.5, 12.0, 4.25], "x": cells})
    with pytest.raises(ValueError, match="--label") as error:
        read_times(table, **options)
    labels = shlex.split("--label" + str(error.value).partition("--label")[2])[1::2]
    data = read_times(table, labels=labels, **options)
    assert ([times.start for times in data], data[0].arrived.tolist()) == (starts, arrived)


def test_labels_in_a_study():
    table = pd.DataFrame({"time": WAITS, "cell": ["a", "b"] * 60, "site": ["far"] * 80 + ["near"] * 40})
    options = {"start_column": "site", "labels": {"far": "leaf", "near": 1}, "waiting": "exponential", "L": 3}
    study = fit_groups(table, "cell", robust=False, **options)
    assert json.dumps(study.to_dict()).count('["far=leaf", "near=1"]') >= 2


def test_a_code_may_have_a_meaning_in_each_column(reading):
    labels = ["0=leaf", "0=ARRIVED", "1=censored", "Near=2"]
    leaves, near = reading("time,start,event / 5,0,0 / 7,0,1.0 / 2,NEAR,0", labels=labels).times
    assert (leaves.arrived.tolist(), near.start) == ([True, False], 2)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ("far", "WORD=MEANING"),
        ({"far": "tip"}, "must mean leaf, a level"),
        (["a=arrived", "A=censored"], "two meanings"),
        ({"far": "leaf"}, "--start-column"),
        ({"far": "censored"}, "--arrived-column"),
    ],
)
def test_labels_that_cannot_be_used(reading, labels, message):
    with pytest.raises(ValueError, match=message):
        reading("time,x / 5,far / 7,far", labels=labels)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,n_risk,n_event,n_censor / 1,20,3,0 / 2,17,9,2 / 3,6,1,5", {}, "'n_censor'.*life table"),
        ("day,dead,censored / 1,10,0 / 2,87,0 / 3,151,1", {"count_column": "dead"}, "life table"),
        ("t,tot,censored / 1,10,0 / 2,87,1 / 3,151,0 / 4,9,0", {"count_column": "tot"}, "life table"),
        (
            "a,time,event / " + " / ".join(f"0,4,0 / 4,{t},1" for t in (5, 9, 7)),
            {"since_column": 1},
            "several rows",
        ),
    ],
)
def test_tables_of_survival_software_are_not_taken_for_walkers(reading, text, options, message):
    with pytest.raises(ValueError, match=message):
        reading(text, **options)


def test_a_histogram_with_flagged_rows_is_no_life_table(reading):
    [times] = reading("t,count,censored / 1,10,0 / 2,87,0 / 2,3,1 / 3,9,0 / 4,5,0 / 5,20,1").times
    assert (times.n, times.n_censored) == (134, 23)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("secs,dose / 16,vehicle / 9,vehicle / 2,10 / 5,10 / 7,10", {"time_column": 1}, [16, 9, 2, 5, 7]),
        ("secs,dose / 16,none yet / 2,10 / 5,10", {"time_column": 1}, [16, 2, 5]),
        ("Zeit;Start / 14,4;leaf / 9,5;leaf / 2,5;1 / 1,5;1 / 3;1", {}, [14.4, 9.5]),
        (
            "N,TRACK_DURATION / Spots,Track duration / ,(sec) / 64,3.5 / 35,1.5",
            {"time_column": "TRACK_DURATION"},
            [3.5, 1.5],
        ),
        ("# n, time, V / 1, 2.5, 0.8, 0.7 / 2, 3.25, 0.6, 0.8", {"time_column": 2}, [2.5, 3.25]),
        ("Latencies, 12 May 2024, room 4 /  / 33,6;2,7 / 15,8;9,3", {"time_column": 1}, [33.6, 15.8]),
        ("Latencies, 12 May 2024, room 4 /  / WT,11.3 / KO,21.4", {}, [11.3, 21.4]),
        ("4.5,leaf / 7,leaf / 2,1 / 3,1 / 9,1", {"time_column": 1, "start_column": 2}, [4.5, 7]),
        ("cage id time / a 1 4.5 / b 2 2 /      Mean 3.25", {}, [4.5, 2]),
        ("Title;;; / WT;73,53 / KO;6,5", {}, [73.53, 6.5]),
        ("# time of each walker / a 4.5 / b 2", {}, [4.5, 2]),
        ("fps,30 / user,Ann /  / id,time / a,4 / b,2 / c,9", {}, [4, 2, 9]),
        ("id,time,note / #1,4, / #2,7,wet / #3,2,ok / #4,9,ok", {}, [4, 7, 2, 9]),
        ("rat,time / WT,4 / #2,7 / #WT,3 / KO,1", {}, [4, 7, 1]),
        ("well,time / 1,4 / #2,7 / #2,3 / 3,1 / #9,8", {}, [4, 7, 3, 1]),
        ("time,rat / 4,a / #7,b / 1,c", {}, [4, 1]),
    ],
)
def test_the_header_and_the_comments_take_no_row_of_data(reading, text, options, expected):
    assert reading(text, **options).times[0].t.tolist() == expected


def test_labels_and_row_numbers_hold_far_down_a_long_file(reading):
    pairs = " / 1.1,3.5,a / 1.10,4.25,b" * 100_000
    text = f"title / cell,time,note{pairs} /  / # moved{pairs} / 1.10,7 / 1.10,2.5,c"
    [times] = reading(text, where="cell=1.10").times
    assert (times.n, times.t[-2], times.rows[-2]) == (200_002, 7, 400_005)


def test_groups_ignore_letter_case_but_not_a_late_accent(tmp_path):
    lines = ["time;cage", *["4.5;Kontrolle"] * 6000, "2;Süd", "# moved", "3;Söd", "7;SÜD"]
    (tmp_path / "a.csv").write_text("\n".join(lines), "cp1252")
    groups = read_groups(FileOptions({"files": tmp_path / "a.csv"}), ["cage"])
    assert {name: group.times[0].n for (name,), group in groups.items()} == {
        "Kontrolle": 6000,
        "Süd": 2,
        "Söd": 1,
    }
    lines = account(source for group in groups.values() for source in group.source)
    assert lines[1:] == ["  Rows: 6,003 used; 1 skipped (marked as a comment: row 6003)."]


@pytest.mark.parametrize(
    ("last", "old", "new"),
    [
        (["=MAX(A2:A4)", "=X"], "<f>MAX(A2:A4)</f>|<f>X</f>", None),
        ([None, "=SUBTOTAL(103,Table1[b])"], "<v ?/>|<v></v>", "<v>3</v>"),
        ([], 'dimension ref="[^"]*"', 'dimension ref="1:4"'),
    ],
    ids=["filled across", "a table's total", "a dimension of rows only"],
)
def test_workbooks_as_other_programs_write_them(tmp_path, last, old, new):
    book = openpyxl.Workbook()
    for row in ["a", "b"], [4, 2.5], [9, 7], [5, 1], last:
        book.active.append(row)
    book.save(tmp_path / "plain.xlsx")
    shared = iter(['<f t="shared" ref="A5:B5" si="0">MAX(A2:A4)</f>', '<f t="shared" si="0"/>'])
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as out:
        for name in plain.namelist():
            out.writestr(name, re.sub(old, lambda _: new or next(shared), plain.read(name).decode()))
    assert read_times(tmp_path / "a.xlsx", time_column="b")[0].t.tolist() == [2.5, 7, 1]


def test_a_missing_file_is_named_wherever_it_stands(tmp_path):
    (tmp_path / "real.csv").write_text("time\n1\n")
    with pytest.raises(ValueError, match=r"typo\.csv: no such file"):
        fit(["typo.csv", str(tmp_path / "real.csv")])
