"""Where the reader doubts a table it stops, a flag settles the doubt, and an ordinary table passes."""

import re

import numpy as np
import pandas as pd
import pytest

from treefpt import Times, fit, fit_groups, read_times
from treefpt_lab.commands import main
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.reader import read_files

RNG = np.random.default_rng(7)
LEAVES, NEAR = RNG.gamma(3, 3, 600), RNG.gamma(0.7, 2, 600)
JITTER = RNG.uniform(0, 0.05, 600)
HALVES = np.repeat(["a", "b"], 300)
AXIS = np.arange(1, 61)
COUNT = np.histogram(LEAVES, np.arange(61))[0]
ORDINARY = RNG.poisson(3000 / AXIS**1.5)


def read(columns, **options):
    return read_times(pd.DataFrame(columns), **options)


DOUBTED = {
    "deadline": ({"time": LEAVES.clip(max=15)}, {}, "pile_at_maximum", "--cutoff 15"),
    "a few at the deadline": ({"time": LEAVES[:60].clip(max=15)}, {}, "pile_at_maximum", "--cutoff 15"),
    "late": ({"time": np.where(LEAVES > 15, 15 + JITTER, LEAVES)}, {}, "pile_at_maximum", "--cutoff 15.0"),
    "a straggler": ({"time": [*LEAVES.clip(max=15), 40]}, {}, "pile_at_maximum", "--cutoff 15"),
    "deadline in frames": ({"time": np.ceil(LEAVES / 2).clip(max=7)}, {}, "pile_at_maximum", "--cutoff 7"),
    "0 for never": ({"time": np.ceil(LEAVES * 10) * (LEAVES < 15)}, {"dt": 1}, "pile_at_zero", "no response"),
    "two kinds": ({"time": LEAVES * np.repeat([1, 3], 300), "Ort": HALVES}, {}, "mixed_groups", "--by Ort"),
    "two kinds of many cells": (
        {"time": LEAVES * np.repeat([1, 4], 300), "cell": np.arange(600) // 10},
        {},
        "mixed_groups",
        "--ignore-column cell",
    ),
    "two kinds in counts": (
        {"time": [1.5, 4, 20] * 2, "Ort": list("aaabbb"), "count": [500, 20, 10, 10, 20, 500]},
        {},
        "mixed_groups",
        "--where Ort",
    ),
    "a flag": ({"time": LEAVES, "failed": LEAVES * JITTER > 0.1}, {}, "mixed_groups", "--arrived-column"),
    "arrived so far": ({"time": AXIS, "count": COUNT.cumsum()}, {}, "cumulative_counts", "differences"),
    "still left": ({"time": AXIS, "count": 600 - COUNT.cumsum()}, {}, "cumulative_counts", "differences"),
    "baseline": ({"time": AXIS, "n": 9 * COUNT + RNG.poisson(40, 60)}, {}, "floor_of_counts", "--signal"),
    "running clock": ({"time": LEAVES.cumsum()}, {}, "timestamps", "--since-column"),
    "two sessions": ({"time": LEAVES.reshape(2, -1).cumsum(1).ravel()}, {}, "timestamps", "--since-column"),
    "Unix times": ({"time": LEAVES + 1.7e9}, {}, "timestamps", "--time-column"),
    "a row a frame": ({"time": [*AXIS[9:40], *AXIS[3:20]]}, {"dt": 1}, "evenly_spaced", "one row"),
    "shifted bins": ({"time": AXIS - 0.3, "count": COUNT}, {}, "bin_edges", "--lower-column"),
    "left edges": ({"time": [0, 0.5, 1], "count": [0, 4, 9]}, {}, "bin_edges", "--lower-column"),
    "named centres": ({"bin centre": 2 * AXIS - 1, "count": COUNT}, {}, "bin_edges", "--lower-column"),
    "lost points": ({"time": [0.667, 1309, 0.018, 2184]}, {}, "ambiguous_numbers", "decimal mark"),
}


@pytest.mark.parametrize(("columns", "options", "code", "advice"), DOUBTED.values(), ids=DOUBTED)
def test_a_doubt_stops_until_it_is_accepted(columns, options, code, advice):
    with pytest.raises(ValueError, match=f"{advice}.*--accept {code}"):
        read(columns, **options)
    assert code in read(columns, accept=code, **options)[0].origin["warnings"]


PASSED = {
    "sorted": {"time": np.sort(LEAVES)},
    "sorted and narrow": {"time": np.sort(RNG.normal(50, 5, 40))},
    "coarse frames": {"time": np.ceil(LEAVES / 6)},
    "cells that scatter": {
        "time": LEAVES * np.tile(np.exp([-0.3, -0.1, 0.1, 0.3]), 150),
        "c": [*"abcd"] * 150,
    },
    "a harmless flag": {"time": LEAVES, "correct": JITTER > 0.01},
    "a slight difference": {
        "time": np.tile(AXIS, 2),
        "count": np.append(COUNT * 10**6, COUNT * (10**6 + 3000 * AXIS)),
        "slow": [False] * 60 + [True] * 60,
    },
    "a measurement": {"time": LEAVES, "spots": np.ceil(LEAVES)},
    "a column that repeats the start": {
        "time": [*LEAVES, *NEAR],
        "start": ["leaf"] * 600 + ["1"] * 600,
        "Ort": ["a"] * 600 + ["b"] * 600,
    },
    "a shorter window": {
        "time": np.where(HALVES == "a", LEAVES.clip(max=3), LEAVES),
        "arrived": (HALVES == "b") | (LEAVES < 3),
        "cell": HALVES,
    },
    "counts that only fall": {"time": AXIS[:9], "count": ORDINARY[:9]},
    "a long tail": {"time": AXIS, "count": ORDINARY},
    "three digits": {"time": [0.667, 1230, 0.018, 2180, 12.5]},
}


@pytest.mark.parametrize("columns", PASSED.values(), ids=PASSED)
def test_an_ordinary_table_passes(columns):
    assert not read(columns)[0].origin["warnings"]


def test_files_from_different_starts():
    files = [pd.DataFrame({"time": t}) for t in (LEAVES, NEAR)]
    with pytest.raises(ValueError, match="--start for each"):
        fit(files)
    assert [times.start for times in read_times(files, start=["leaf", 1])] == [None, 1]
    assert len(read_times([files[0], files[0] * 1.3])) == 2


def test_a_doubt_about_one_group_stops_the_study():
    table = pd.DataFrame({"time": np.where(HALVES == "b", LEAVES.clip(max=15), LEAVES), "cell": HALVES})
    with pytest.raises(ValueError, match="--cutoff 15"):
        fit_groups(table, "cell")


@pytest.mark.parametrize(
    ("columns", "options", "t"),
    [
        ({"time": [3.5, 60, 60.2, np.inf]}, {}, [3.5, 60, 60, 60]),
        ({"time": [3.5, 60, 70, 80], "arrived": [1, 1, 1, 0]}, {}, [3.5, 60, 60, 60]),
        ({"time": [15, 60, 60, 65]}, {"dt": 5}, [15, 55, 55, 55]),
        ({"time": [59, 60, 60, 61]}, {}, [59, 59, 59, 59]),
        ({"a": [0, 50, 55, 60], "time": [10, 60, 65, 70]}, {"lower_column": "a"}, [10, 50, 55, 60]),
    ],
    ids=["exact", "flagged", "frames", "steps", "intervals"],
)
def test_the_cutoff(columns, options, t):
    [times] = read(columns, cutoff=60, **options)
    assert (times.t.tolist(), times.n_censored, times.origin["cutoff"]) == (t, 3, 60)


def test_the_cutoff_of_each_file():
    files = [pd.DataFrame({"time": LEAVES.clip(max=end)}) for end in (12, 20)]
    found = [times.n_censored for times in read_times(files, cutoff=[12, 20])]
    assert found == [sum(LEAVES > 12), sum(LEAVES > 20)]


def test_times_that_were_rounded_to_zero():
    t = NEAR.round(2)
    [times] = read({"time": t}, start=1)
    assert t.min() == 0 and times.dt is None and times.t == pytest.approx(t + 0.005)
    with pytest.raises(ValueError, match=r"row \d+: .*--dt.*no response"):
        read({"time": t * (t < 3)}, start=1)


@pytest.mark.parametrize("dt", [0.05, 0.25, 0.3, 100])
def test_a_wrong_frame(dt):
    with pytest.raises(ValueError, match=f"multiples of.*dt = {dt}.*--dt"):
        fit(Times(np.ceil(LEAVES * 10) / 10, dt=dt))


@pytest.mark.parametrize(
    ("text", "options", "t", "unit"),
    [
        ("walker,latency / 1,3.30 s / 2,>60 s / 3,12s", {}, [3.3, 60, 12], "s"),
        ("Zeit / 3,3 min / 4 min", {}, [3.3, 4], "min"),
        ("time (ms) / 3 ms / 4 / 9", {}, [3, 4, 9], "ms"),
        ("24 h,48 h / 3.5,2 / 4,7", {"time_column": 1}, [3.5, 4], "h"),
        ('"time" "id" / "1" 0.25 "a" / "2" 3.5 "b"', {}, [0.25, 3.5], None),
        ('"x" / "m1" 0.25 / "m2" 3.5', {}, [0.25, 3.5], None),
        (f"a,b / {'0,1 / 1,2 / ' * 12}30,Inf / 30,Inf", {"lower_column": 1}, [1, 2] * 12 + [30, 30], None),
        (f"start,time / {'leaf,2 / leaf,5 / ' * 3}leaf,21", {}, [2, 5] * 3 + [21], None),
        ("time / 1.234 / 12 / 3.125", {}, [1.234, 12, 3.125], None),
    ],
)
def test_ordinary_tables_are_read_right(reading, text, options, t, unit):
    found = reading(text, **options)
    assert (found.times[0].t.tolist(), found.source[0]["unit"]) == (t, unit)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,x / 1,3.3 s / 2,4 s / 3,1.2 min", {}, "row 4: .*same unit"),
        ("3.3 s / 4 s / 1.2 min", {}, "several units"),
        ("id,x / 1,long / 2,short / 3,long", {}, "no column is named as the time"),
        ("mouse,x / 101,long / 207,short / 113,long", {}, "no column is named as the time"),
        ("age,latency / 12,1m3s / 17,2m4s", {}, "row 2: the time '1m3s'"),
        ("cell,start,time / c1,leaf,2.4O / c1,1,6.2 / c2,1,3", {}, "row 2: the time '2.4O'"),
        ("id,secs / m1,oops / m2,3 / m3,5", {}, "row 2: the time 'oops'"),
        ("2.4O / 3 / 5", {}, "row 1: the time '2.4O'"),
        ('start,time / leaf,"[2, 6]" / 1,"[1, 2]" / 1,"[3, 4]"', {}, r"row 2: .*\[2, 6\].*--lower-column"),
        ("a,time,k / 0,1,9 / 1,2,30 / 2,3,12 / 3,4,5", {"lower_column": "a"}, "--count-column k"),
        ("time / 3 / Inf", {}, "row 3: .*--cutoff"),
        ("time / 3", {"accept": "anything"}, "accept must be one of"),
        ("t,y / 1,2", {"cutoff": 5, "signal_column": "y"}, "does not go with a signal"),
    ],
)
def test_refusals(reading, text, options, message):
    with pytest.raises(ValueError, match=message):
        reading(text, **options)


@pytest.mark.parametrize(
    ("label", "encoding"), [("コントロール", "cp932"), ("对照组", "gbk"), ("대조군", "cp949")]
)
def test_asian_labels(tmp_path, label, encoding):
    rows = "".join(f"{t:.2f},{label}\n" for t in LEAVES)
    for header in "time,group\n", "time,groups\n":  # only an even number of bytes could be UTF-16
        (tmp_path / "a.csv").write_text(header + rows, encoding)
        assert read_files(FileOptions({"files": tmp_path / "a.csv"})).times[0].n == 600


def test_the_command_line(tmp_path, capsys, monkeypatch):
    def status(*flags):
        return main(
            ["fit", str(tmp_path / "a.csv"), "--label", "-1=arrived", *flags]
        ), capsys.readouterr().err

    def out_of_memory(*_):
        raise MemoryError

    pd.DataFrame({"time": LEAVES.clip(max=15), "event": -1}).to_csv(tmp_path / "a.csv")
    code, said = status()
    assert code == 2 and re.fullmatch(r"treefpt: .*--cutoff 15\. .*\n", said)
    code, said = status("--cutoff", "0.01")
    assert code == 2 and "arrived" in said and "--cutoff" not in said
    monkeypatch.setattr("treefpt_lab.reader.text.read_text", out_of_memory)
    code, said = status()
    assert code == 2 and "not enough memory" in said
